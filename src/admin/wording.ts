import type { Refusal } from '../domain/outcome.ts';

const BY_REASON: Record<string, string> = {
  already_approved: 'You have approved this request already. It needs somebody else.',
  account_contested: 'The account has an open dispute or takeover. Settle that first.',
  account_pending_enrollment:
    'The person has yet to accept their invitation. Inviting them again makes a new link.',
  account_not_privileged: 'Only a privileged account can have an exception.',
  client_id_taken: 'There is a client with that id already.',
  mail_is_available: 'The link is mailed to the person, so it is not handed out.',
  needs_a_person: 'That needs a person, in the console or at the command line.',
  no_active_exception: 'The account has no running exception.',
  not_awaiting_approval: 'The request is not waiting for approval.',
  request_not_ready: 'The request has not been approved, or is still cooling off.',
  request_pending: 'The account has a request of that kind already.',
  signup_closed: 'Nobody can be invited while the setting signup is closed.',
  wrong_credential_state: 'The credential is compromised or revoked already.',
};

/** For programs and terminals, which are told more than a page tells. `fallback` is the page's. */
export function wordingOf({ code, reason, details }: Refusal, fallback: () => string): string {
  const spaced = (words: string) => words.replaceAll('_', ' ');
  const [, missing] = /^no_such_(\w+)/.exec(reason) ?? [];
  const [, state] = /^account_(\w+)/.exec(reason) ?? [];
  if (BY_REASON[reason]) return BY_REASON[reason];
  if (details?.problem) return `${details.problem}.`;
  if (details?.permission) return `That needs the permission ${details.permission}.`;
  if (missing) return `There is no such ${spaced(missing)}.`;
  if (state && code === 'not_allowed') {
    return `That cannot be done to an account whose state is ${state.toUpperCase()}.`;
  }
  return fallback();
}
