import { type Account, activeCredentials, isOpen } from '../../domain/account.ts';
import type { Visitor } from '../../domain/caller.ts';
import { admits, type Client } from '../../domain/client.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { isAnswerable, type RemoteRequest } from '../../domain/remote-request.ts';
import { insert } from '../../storage/writes.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { wakeApprovers } from './approver.ts';

// CIBA. An approving device's key opens an app's request, and no more: it is one factor, so the
// answer comes from a session in that browser, at the level that the app and the account need.

const MAX_SHOWN = 10;

type Prompting = RemoteRequest & Required<Pick<RemoteRequest, 'prompt'>>;

/** Apps share a budget, apart from that of sign-ins. */
export const appPromptKeys = (subject: string) => ({ account: `${subject}:apps` });

export const canBePrompted = (account: Account, { metadata }: Client) =>
  isOpen(account) && admits(metadata, account) && activeCredentials(account, 'approver').length > 0;

export const promptApprovers = (
  services: Services,
  visitor: Visitor,
  request: Prompting,
): Promise<Outcome> =>
  run(services, 'remote_request.prompt', visitor, {
    keys: appPromptKeys(request.prompt.subject),
    about: { client_id: request.clientId, method: 'approver' },
    async load() {
      const account = await services.store.get('account', request.prompt.subject);
      return account ? accept({ account }) : refuse('not_found', 'no_such_account');
    },
    decide: ({ account }: { account: Account }, _, now) => ({
      ok: true,
      value: undefined,
      writes: [insert('remoteRequest', request), ...wakeApprovers(services, account, now)],
      events: [{ event_type: 'auth.mfa.challenge.sent', reason: 'ciba' }],
    }),
  });

export async function appRequestsTo({ store, clock }: Services, { id }: Account) {
  const query = { group: id, descending: true, limit: MAX_SHOWN };
  const { records } = await store.list('remoteRequest', 'byPrompted', query);
  return records.filter((request) => isAnswerable(request, clock.now()));
}
