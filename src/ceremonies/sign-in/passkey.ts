import { type Account, activeCredentials, withCredential } from '../../domain/account.ts';
import { evidenceFrom } from '../../domain/assurance.ts';
import type { Visitor } from '../../domain/caller.ts';
import { changeState, type PasskeyCredential } from '../../domain/credential.ts';
import type { EventDraft } from '../../domain/events.ts';
import type { Flow } from '../../domain/flow.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import {
  exceptionGranted,
  holdsBoundKey,
  lacksBoundKey,
  unboundKeyException,
} from '../../domain/privilege.ts';
import { counterRegressed } from '../../factors/passkey/passkeys.ts';
import type { Write } from '../../storage/port.ts';
import { forgiveAnonymousWrite } from '../anonymous.ts';
import { claimChallenge, issueChallenge } from '../challenges.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { type Advance, prepareConclusion } from './conclude.ts';
import { loadProgress, type Progress, stepOf } from './progress.ts';

/** What the flow expects of an assertion. With no account known, any passkey may answer. */
function expectations(services: Services, progress: Progress) {
  const step = stepOf(services, progress);
  const offered = 'credentials' in step ? step.credentials : [];
  const account = 'credentials' in step ? progress.account : undefined;
  return {
    subject: account?.id,
    allow: offered.filter((held) => held.type === 'passkey'),
    // More than one factor is wanted here, and no password could supply the other.
    requireUserVerification:
      !!account && !progress.flow.recovery && activeCredentials(account, 'password').length === 0,
  };
}

export async function passkeyRequestOptions(
  services: Services,
  visitor: Visitor,
  flow: Flow,
): Promise<Outcome<object>> {
  const challenge = await issueChallenge(services, visitor, `sign-in:${flow.id}`);
  if (!challenge.ok) return challenge;
  const expected = expectations(services, await loadProgress(services, visitor, flow));
  return accept(services.passkeys.assertionOptions({ challenge: challenge.value, ...expected }));
}

const passkeyOf = (account: Account | undefined, webauthnId: string) =>
  account?.credentials.find(
    (held): held is PasskeyCredential => held.type === 'passkey' && held.webauthnId === webauthnId,
  );

export async function signInWithPasskey(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  response: string,
): Promise<Outcome<Advance>> {
  const parsed = services.passkeys.parseAssertion(response);
  if (!parsed.ok) return parsed;
  const { challenge, webauthnId } = parsed.value;
  const owner = await services.store.find('account', 'passkey', webauthnId);
  const presented = passkeyOf(owner, webauthnId);
  const about = {
    subject_id: owner?.id,
    client_id: flow.clientId,
    method: 'passkey' as const,
    credential_id: presented?.id,
  };
  const conclude = prepareConclusion(services);

  async function load(): Promise<Outcome<Progress & { spend: Write }>> {
    // In this order, a counter that this same assertion has advanced comes with its spent challenge.
    const progress = await loadProgress(services, visitor, flow, owner?.id);
    const spend = await claimChallenge(services, challenge, `sign-in:${flow.id}`);
    return spend.ok ? accept({ ...progress, spend: spend.value }) : spend;
  }

  const outcome = await run(services, 'sign_in.passkey', visitor, {
    about,
    wrongState: 'bad_passkey',

    async verify() {
      // This code makes the page tell the password manager to forget the key.
      const unknown = (reason: string) => refuse('passkey_unknown', reason, { webauthnId });
      if (!owner || !presented) return unknown('credential_unknown');
      if (presented.state === 'REVOKED') return unknown('credential_revoked');
      const expected = expectations(services, await loadProgress(services, visitor, flow));
      if (expected.subject && expected.subject !== owner.id) {
        return refuse('bad_passkey', 'credential_of_another_account');
      }
      return services.passkeys.verifyAssertion(parsed.value, {
        challenge,
        credential: presented,
        userHandle: owner.userHandle,
        requireUserHandle: !expected.subject,
        requireUserVerification: expected.requireUserVerification,
      });
    },

    load,

    decide({ spend, ...progress }: Progress & { spend: Write }, asserted, now) {
      const { account } = progress;
      const stored = passkeyOf(account, webauthnId);
      if (!account || stored?.state !== 'ACTIVE')
        return refuse('bad_passkey', 'credential_inactive');
      // Only now, with a good signature on a fresh challenge: a forgery must not condemn the key.
      if (counterRegressed(stored.counter, asserted.counter)) {
        return refuse('bad_passkey', 'counter_regression');
      }
      const { counter, userVerified, backupEligible, backedUp } = asserted;
      const backupChanged = backupEligible !== stored.backupEligible;
      const passkey: PasskeyCredential = {
        ...stored,
        counter,
        backupEligible,
        backedUp,
        deviceBound: stored.deviceBound && !backupChanged,
        verifiesUser: stored.verifiesUser || userVerified,
      };
      const events: EventDraft[] = [
        { event_type: 'auth.passkey.used', user_verified: userVerified },
      ];
      if (backupChanged) events.push({ event_type: 'auth.passkey.backup_changed' });
      const evidence = [evidenceFrom(passkey, now, userVerified)];
      const updated = withCredential(account, passkey);
      // A firmware update must not lock an administrator out. It leads to enrolment instead.
      if (lacksBoundKey(updated, services.policy, now) && holdsBoundKey(account)) {
        updated.exception = unboundKeyException(now);
        events.push(exceptionGranted(updated.exception));
      }
      return conclude(progress, { account: updated, evidence, writes: [spend], events }, now);
    },
  });

  if (outcome.ok) await forgiveAnonymousWrite(services, visitor);
  if (!outcome.ok && outcome.reason === 'counter_regression') {
    await run(services, 'sign_in.cloned_passkey', visitor, {
      about,
      load,
      decide({ account, spend }: Progress & { spend: Write }, _, at) {
        const stored = passkeyOf(account, webauthnId);
        if (!account || stored?.state !== 'ACTIVE') return outcome;
        const { reason } = outcome;
        const condemned = withCredential(
          account,
          changeState(stored, { at, state: 'COMPROMISED', reason }),
        );
        return {
          ok: true,
          value: undefined,
          // Either copy may be the one that has signed in already.
          account: { ...condemned, sessionEpoch: account.sessionEpoch + 1 },
          writes: [spend],
          events: [
            {
              event_type: 'auth.credential.compromised',
              method: 'passkey',
              reason,
              detail: stored.name,
            },
            { event_type: 'auth.session.revoked_all', reason },
          ],
        };
      },
    });
  }
  return outcome;
}
