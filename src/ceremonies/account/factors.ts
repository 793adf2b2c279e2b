import { randomToken } from '../../crypto/random.ts';
import { levelOf, satisfies } from '../../domain/assurance.ts';
import type { Visitor } from '../../domain/caller.ts';
import { lastingLevel } from '../../domain/capability.ts';
import type { EventDraft } from '../../domain/events.ts';
import { mergeEvidence } from '../../domain/next-step.ts';
import { type Outcome, type Refusal, refuse } from '../../domain/outcome.ts';
import { stillValid } from '../../domain/session.ts';
import { replace } from '../../storage/writes.ts';
import type { Decision } from '../decision.ts';
import { claimNewFactor, type FactorInput, verifyNewFactor, withNewFactor } from '../new-factor.ts';
import { passkeyCreationOptions } from '../new-passkey.ts';
import { authorise, runAsOwner } from '../owner.ts';
import { mayHoldRecoveryCodes, prepareRecoveryCodes } from '../recovery-codes.ts';
import type { Services } from '../services.ts';
import type { Advance } from '../sign-in/conclude.ts';

export async function addPasskeyOptions(services: Services, visitor: Visitor) {
  const signedIn = await authorise(services, 'factor.add', visitor);
  if (!signedIn.ok) return signedIn;
  const { account, session } = signedIn.value;
  return passkeyCreationOptions(services, visitor, account, `add:${session.id}`);
}

export function addFactor(
  services: Services,
  visitor: Visitor,
  input: FactorInput,
): Promise<Outcome<Advance>> {
  const recoveryCodes = prepareRecoveryCodes(services);
  const cookie = randomToken();

  return runAsOwner(services, 'factor.add', visitor, {
    verify: ({ account, session }) =>
      verifyNewFactor(services, account, input, `add:${session.id}`),
    load: async (_, factor) => ({ claim: await claimNewFactor(services, factor) }),
    decide({ claim, session, ...state }, factor, now): Decision<Advance> | Refusal {
      if (!claim.ok) return claim;
      const added = withNewFactor(state.account, factor, now);
      if (!added.ok) return added;
      const { account, codes, ...issued } = recoveryCodes.issueIfNeeded(added.value.account, now);
      const events: EventDraft[] = [added.value.event, ...issued.events];

      // The person has just used the new factor, unless the browser made it unseen. Counting that
      // saves asking for it again a moment later.
      const evidence = mergeEvidence(session.evidence, [factor.evidence]);
      const level = levelOf(evidence) ?? 'aal1';
      const replacesOwn =
        stillValid(session.evidence, account).length <
        stillValid(session.evidence, state.account).length;
      const rises = !satisfies(levelOf(session.evidence), level);
      if ((input.type === 'passkey' && input.automatic) || !(rises || replacesOwn)) {
        return { ok: true, value: { recoveryCodes: codes }, account, writes: claim.value, events };
      }
      const raised = {
        ...session,
        evidence,
        cookieHash: services.keyring.digest('session', cookie),
      };
      return {
        ok: true,
        value: { recoveryCodes: codes, session: { cookie, expiresAt: session.expiresAt } },
        account,
        writes: [...claim.value, replace('session', session, raised)],
        events: [...events, { event_type: 'auth.step_up.completed', reason: level }],
      };
    },
  });
}

export function renewRecoveryCodes(
  services: Services,
  visitor: Visitor,
): Promise<Outcome<Advance>> {
  const recoveryCodes = prepareRecoveryCodes(services);
  return runAsOwner(services, 'recovery_codes.renew', visitor, {
    decide(state, _, now) {
      if (!mayHoldRecoveryCodes(services, state.account))
        return refuse('not_allowed', 'no_use_for_codes');
      const { codes, ...changes } = recoveryCodes.issue(state.account, now);
      // Somebody who got in with an old code must still be able to replace the lost factor.
      const evidence = state.session.evidence.map((piece) =>
        piece.method === 'recovery_code' ? { ...piece, credentialId: recoveryCodes.id } : piece,
      );
      const writes = [replace('session', state.session, { ...state.session, evidence })];
      return { ok: true, value: { recoveryCodes: codes }, writes, ...changes };
    },
  });
}

export function setTwoStep(
  services: Services,
  visitor: Visitor,
  on: boolean,
): Promise<Outcome<Advance>> {
  const recoveryCodes = prepareRecoveryCodes(services);
  return runAsOwner<Advance>(services, 'two_step.set', visitor, {
    decide(state, _, now) {
      if (state.account.twoStep === on) return { ok: true, value: {}, events: [] };
      if (on && !satisfies(lastingLevel(state.account), 'aal2'))
        return refuse('last_way_in', 'no_second_factor');
      const { account, codes, events } = recoveryCodes.issueIfNeeded(
        { ...state.account, twoStep: on },
        now,
      );
      return {
        ok: true,
        value: { recoveryCodes: codes },
        account,
        events: [
          { event_type: on ? 'account.two_step.enabled' : 'account.two_step.disabled' },
          ...events,
        ],
      };
    },
  });
}
