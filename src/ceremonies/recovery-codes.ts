import { randomId } from '../crypto/random.ts';
import {
  type Account,
  activeCredentials,
  withCredential,
  withoutMethod,
} from '../domain/account.ts';
import { satisfies } from '../domain/assurance.ts';
import { holds, signInLevel } from '../domain/capability.ts';
import { DEVICE_METHODS, enrolled } from '../domain/credential.ts';
import type { EventDraft } from '../domain/events.ts';
import { tierOf } from '../domain/policy.ts';
import type { Instant } from '../domain/time.ts';
import { newRecoveryCodes, normaliseRecoveryCode } from '../factors/recovery-code.ts';
import type { Services } from './services.ts';

export const hashRecoveryCode = ({ keyring }: Services, subject: string, code: string) =>
  keyring.digest('recovery_code', `${subject}:${normaliseRecoveryCode(code)}`);

/** Codes stand in for a second factor or a passkey. A privileged account holds none. */
export const mayHoldRecoveryCodes = ({ policy }: Services, account: Account) =>
  tierOf(account, policy) === 'standard' && holds(account, ...DEVICE_METHODS);

export interface WithCodes {
  account: Account;
  events: EventDraft[];
  /** To be shown once. */
  codes?: string[];
}

/** Draws a set of codes. Both functions that come back are pure, so a decision can call them. */
export function prepareRecoveryCodes(services: Services) {
  const codes = newRecoveryCodes();
  const id = randomId();

  function issue(account: Account, now: Instant): WithCodes {
    const hashes = codes.map((code) => hashRecoveryCode(services, account.id, code));
    const cleared = withoutMethod(account, 'recovery_code', 'replaced', now);
    return {
      account: withCredential(cleared, { ...enrolled(id, now), type: 'recovery_code', hashes }),
      events: [
        { event_type: 'auth.recovery_codes.issued', credential_id: id, method: 'recovery_code' },
      ],
      codes,
    };
  }

  /** Issues them when the loss of one device would now shut the owner out. */
  function issueIfNeeded(account: Account, now: Instant): WithCodes {
    const dependsOnDevice =
      satisfies(signInLevel(account, services.policy, now), 'aal2') || !holds(account, 'password');
    const covered = activeCredentials(account, 'recovery_code').length > 0;
    return dependsOnDevice && !covered && mayHoldRecoveryCodes(services, account)
      ? issue(account, now)
      : { account, events: [] };
  }

  return { id, issue, issueIfNeeded };
}
