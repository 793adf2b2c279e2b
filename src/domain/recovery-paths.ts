import { type Account, activeCredentials, verifiedAddresses } from './account.ts';
import { type Evidence, satisfies } from './assurance.ts';
import { holds, signInLevel } from './capability.ts';
import type { Credential, Method } from './credential.ts';
import { type Policy, tierOf } from './policy.ts';
import {
  freezingRequest,
  liveRequests,
  type RecoveryRequest,
  stageOf,
  trusts,
} from './recovery-request.ts';
import type { Instant } from './time.ts';

/** The link that a recovery runs on. */
export type RecoveryLink =
  | { by: 'mail'; address: string }
  /** An administrator's, for one approved request, where there is no mail. */
  | { by: 'review'; requestId: string }
  | { by: 'operator' };

/** What the person has shown so far. */
export interface Shown {
  link?: RecoveryLink;
  evidence: readonly Evidence[];
}

export const PATHS = ['finish', 'reset', 'code', 'cooling_off', 'review'] as const;
export type PathName = (typeof PATHS)[number];

export interface Path {
  name: PathName;
  /** Any one of these brings it a step closer. When it is empty, the path can be taken now. */
  needs: Credential[];
  /** For `finish`, unless the operator's link makes a request needless. */
  request?: RecoveryRequest;
}

/**
 * Every way back in that is open to this person, best first. This function is the table in
 * docs/recovery.md; a recovery ceremony does nothing that it does not list with no needs left.
 */
export function recoveryPaths(
  account: Account,
  shown: Shown,
  policy: Policy,
  now: Instant,
): Path[] {
  const { link, evidence } = shown;
  if (link?.by === 'operator') return [{ name: 'finish', needs: [] }];

  const has = (...methods: Method[]) => evidence.some(({ method }) => methods.includes(method));
  const usable = (method: Method) =>
    activeCredentials(account, method).filter(
      (held) => held.type !== 'recovery_code' || held.hashes.length > 0,
    );
  /** Nothing, if `from` offers no way to meet a need that is not met yet. */
  const path = (
    name: PathName,
    met: boolean,
    from: Credential[],
    request?: RecoveryRequest,
  ): Path[] => (met || from.length > 0 ? [{ name, needs: met ? [] : from, request }] : []);

  // A password that mail alone has set is the mailbox over again, and no second proof beside it.
  const ownPassword = activeCredentials(account, 'password').filter(({ setByMail }) => !setByMail);
  const passwordShown = ownPassword.some(({ id }) =>
    evidence.some((piece) => piece.credentialId === id),
  );

  const tier = tierOf(account, policy);
  const frozen = freezingRequest(account, now);
  const requests = frozen ? [frozen] : liveRequests(account, now);
  const finishes = requests
    .filter((request) => stageOf(request, now) === 'ready' && linkServes(account, link, request))
    .filter((request) => request.tier === 'privileged' || tier === 'standard')
    .flatMap((request) =>
      path('finish', request.kind !== 'cooling_off' || passwordShown, ownPassword, request),
    )
    .toSorted((a, b) => a.needs.length - b.needs.length)
    .slice(0, 1);
  if (frozen) return finishes;

  const mailbox = link?.by === 'mail' && verifiedAddresses(account).includes(link.address);
  const asked = (kind: RecoveryRequest['kind']) =>
    requests.some((request) => request.kind === kind);
  const hasFactor = holds(account, 'totp', 'passkey');
  const review =
    mailbox && !asked('review') && (hasFactor || tier === 'privileged')
      ? path('review', true, [])
      : [];
  if (tier === 'privileged') return [...finishes, ...review];

  const secondFactors = [...usable('passkey'), ...usable('totp'), ...usable('recovery_code')];
  const twoStep = hasFactor && satisfies(signInLevel(account, policy, now), 'aal2');
  return [
    ...finishes,
    ...(mailbox && holds(account, 'password')
      ? path('reset', !twoStep || has('passkey', 'totp', 'recovery_code'), secondFactors)
      : []),
    ...(mailbox || has('password')
      ? path('code', has('recovery_code'), usable('recovery_code'))
      : []),
    ...(mailbox && hasFactor && !asked('cooling_off')
      ? path('cooling_off', passwordShown, ownPassword)
      : []),
    ...review,
  ];
}

function linkServes(
  account: Account,
  link: RecoveryLink | undefined,
  request: RecoveryRequest,
): boolean {
  if (link?.by !== 'mail') return link?.by === 'review' && link.requestId === request.id;
  // An address is bound only once somebody has shown that they read it.
  if (request.newAddress) return link.address === request.newAddress;
  return verifiedAddresses(account).includes(link.address) && trusts(request, link.address);
}
