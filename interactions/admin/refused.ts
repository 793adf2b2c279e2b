import type { Outcome, Refusal } from '../../src/domain/outcome.ts';

/** A refusal that leaves no page to show it on. */
export class Refused extends Error {
  override name = 'Refused';
  readonly refusal: Refusal;

  constructor(refusal: Refusal) {
    super(refusal.reason);
    this.refusal = refusal;
  }
}

/** What a page cannot do without. */
export async function needed<T>(pending: Promise<Outcome<T>>): Promise<T> {
  const outcome = await pending;
  if (!outcome.ok) throw new Refused(outcome);
  return outcome.value;
}
