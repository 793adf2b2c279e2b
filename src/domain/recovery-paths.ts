import { type Account, activeCredentials, verifiedAddresses } from './account.ts';
import { type Evidence, satisfies } from './assurance.ts';
import { holds, signInLevel } from './capability.ts';
import { type Credential, DEVICE_METHODS, type Method } from './credential.ts';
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

const SECOND_FACTORS: readonly Method[] = [...DEVICE_METHODS, 'recovery_code'];

/** One proof that a path takes: whether it has been given, and what could still give it. */
interface Need {
  met: boolean;
  from: Credential[];
}

const NOTHING: Need = { met: true, from: [] };

function needOf({ evidence }: Shown, candidates: Credential[]): Need {
  return {
    met: candidates.some(({ id }) => evidence.some(({ credentialId }) => credentialId === id)),
    from: candidates.filter((held) => held.type !== 'recovery_code' || held.hashes.length > 0),
  };
}

function needsOf(account: Account, shown: Shown) {
  const active = (methods: readonly Method[]) =>
    methods.flatMap((method) => activeCredentials(account, method));
  // A password that mail alone has set is the mailbox over again, and no second proof beside it.
  const own = activeCredentials(account, 'password').filter(({ setByMail }) => !setByMail);
  return {
    ownPassword: needOf(shown, own),
    secondFactor: needOf(shown, active(SECOND_FACTORS)),
    savedCode: needOf(shown, active(['recovery_code'])),
  };
}

/** Nothing, if the path is closed or its need cannot be met. */
function offer(name: PathName, open: boolean, { met, from }: Need): Path[] {
  return open && (met || from.length > 0) ? [{ name, needs: met ? [] : from }] : [];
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
  if (link?.by === 'operator') return offer('finish', true, NOTHING);

  const { ownPassword, secondFactor, savedCode } = needsOf(account, shown);
  const standard = tierOf(account, policy) === 'standard';
  const frozen = freezingRequest(account, now);
  const requests = frozen ? [frozen] : liveRequests(account, now);
  const finish = requests
    .filter((request) => stageOf(request, now) === 'ready' && linkServes(account, link, request))
    .filter((request) => standard || request.tier === 'privileged')
    .flatMap((request) => {
      const need = request.kind === 'cooling_off' ? ownPassword : NOTHING;
      return offer('finish', true, need).map((path) => ({ ...path, request }));
    })
    .toSorted((a, b) => a.needs.length - b.needs.length)
    .slice(0, 1);
  if (frozen) return finish;

  const mailbox = link?.by === 'mail' && verifiedAddresses(account).includes(link.address);
  const mayAsk = (kind: RecoveryRequest['kind']) =>
    mailbox && !requests.some((request) => request.kind === kind);
  if (!standard) return [...finish, ...offer('review', mayAsk('review'), NOTHING)];

  const hasFactor = holds(account, ...DEVICE_METHODS);
  const twoStep = hasFactor && satisfies(signInLevel(account, policy, now), 'aal2');
  const password = evidence.some(({ method }) => method === 'password');
  return [
    ...finish,
    ...offer('reset', mailbox && holds(account, 'password'), twoStep ? secondFactor : NOTHING),
    ...offer('code', mailbox || password, savedCode),
    ...offer('cooling_off', hasFactor && mayAsk('cooling_off'), ownPassword),
    ...offer('review', hasFactor && mayAsk('review'), NOTHING),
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
  // Whoever reads another of the owner's mailboxes must not collect what the owner waited for.
  const asker = (request.address ?? link.address) === link.address;
  return (
    asker && verifiedAddresses(account).includes(link.address) && trusts(request, link.address)
  );
}
