import { satisfies } from '../../domain/assurance.ts';
import type { Visitor } from '../../domain/caller.ts';
import { heldLevel, reachableLevel } from '../../domain/capability.ts';
import type { Flow } from '../../domain/flow.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { lacksBoundKey } from '../../domain/privilege.ts';
import type { Write } from '../../storage/port.ts';
import { remove } from '../../storage/writes.ts';
import { claimNewFactor, type FactorInput, verifyNewFactor, withNewFactor } from '../new-factor.ts';
import { passkeyCreationOptions } from '../new-passkey.ts';
import { prepareRecoveryCodes } from '../recovery-codes.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { type AtStep, loadAt } from './at-step.ts';
import { type Advance, prepareConclusion } from './conclude.ts';

// Adding, in the middle of a sign-in, a factor that the app or the policy needs.

export async function enrolmentOptions(services: Services, visitor: Visitor, flow: Flow) {
  const at = await loadAt(services, visitor, flow, 'enrol');
  return at.ok
    ? passkeyCreationOptions(services, visitor, at.value.account, `enrol:${flow.id}`)
    : at;
}

export async function enrol(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  input: FactorInput,
): Promise<Outcome<Advance>> {
  const at = await loadAt(services, visitor, flow, 'enrol');
  if (!at.ok) return at;
  const subject = at.value.account.id;
  const conclude = prepareConclusion(services);
  const recoveryCodes = prepareRecoveryCodes(services);
  // The new factor counts as this sign-in's proof, so it cannot be one that was made unseen.
  const witnessed = { ...input, automatic: false };

  return run(services, 'sign_in.enrol', visitor, {
    keys: { account: subject },
    about: { subject_id: subject, client_id: flow.clientId },
    verify: () => verifyNewFactor(services, at.value.account, witnessed, `enrol:${flow.id}`),

    async load(factor) {
      const current = await loadAt(services, visitor, flow, 'enrol', subject);
      if (!current.ok) return current;
      const claim = await claimNewFactor(services, factor);
      return claim.ok ? accept({ ...current.value, writes: claim.value }) : claim;
    },

    decide(
      { progress, step: { level }, writes, ...state }: AtStep<'enrol'> & { writes: Write[] },
      factor,
      now,
    ) {
      const added = withNewFactor(state.account, factor, now);
      if (!added.ok) return added;
      if (!satisfies(reachableLevel(added.value.account), level)) {
        return refuse('passkey_not_accepted', 'factor_below_needed_level');
      }
      if (lacksBoundKey(added.value.account, services.policy, now))
        return refuse('bound_key_required', 'key_not_device_bound');
      const { account, events, codes } = recoveryCodes.issueIfNeeded(added.value.account, now);
      const { link } = progress;
      const decision = conclude(
        progress,
        {
          account,
          evidence: [factor.evidence],
          writes:
            link?.purpose === 'enrolment' && link.account?.subject === subject
              ? [...writes, remove('link', link)]
              : writes,
          events: [added.value.event, ...events],
          recoveryCodes: codes,
        },
        now,
      );
      // The step was offered only after the best proof that the account had.
      const weak = !satisfies(heldLevel(state.account), 'aal2');
      return { ...decision, madeWith: weak ? 'password or mail' : 'something stronger' };
    },
  });
}
