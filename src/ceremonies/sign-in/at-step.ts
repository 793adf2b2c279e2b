import type { Account } from '../../domain/account.ts';
import type { Visitor } from '../../domain/caller.ts';
import type { Flow } from '../../domain/flow.ts';
import type { Step } from '../../domain/next-step.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import type { Stored } from '../../storage/port.ts';
import type { Services } from '../services.ts';
import { loadProgress, type Progress, stepOf } from './progress.ts';

export interface AtStep<Name extends Step['name']> {
  progress: Progress;
  account: Stored<Account>;
  step: Extract<Step, { name: Name }>;
}

/**
 * A step can be taken only while the flow is at it. Given `subject`, only by that account: the flow
 * may have passed to another while a proof was being checked.
 */
export async function loadAt<Name extends Step['name']>(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  name: Name,
  subject?: string,
): Promise<Outcome<AtStep<Name>>> {
  const progress = await loadProgress(services, visitor, flow);
  const { account } = progress;
  const step = stepOf(services, progress);
  const isAt = (current: Step): current is AtStep<Name>['step'] => current.name === name;
  return account && isAt(step) && (subject ?? account.id) === account.id
    ? accept({ progress, account, step })
    : refuse('not_allowed', 'step_not_offered');
}
