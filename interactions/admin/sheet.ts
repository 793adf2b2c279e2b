import type { Credential } from '../../src/domain/credential.ts';
import type { Outcome } from '../../src/domain/outcome.ts';
import type { ShownOnce } from './carried.ts';
import type { Inputs, Typed } from './inputs.ts';

/** A page that is one form, for one change. */
export interface Sheet<I extends Inputs = Inputs, Result = unknown> {
  /** Its words are under `admin.<about>` in the catalogue. The first part names its section. */
  about: string;
  /** What the change is made to. */
  name?: string;
  credential?: Pick<Credential, 'name' | 'type'>;
  back: string;
  danger?: boolean;
  /** Its place in the wizard for a new client. */
  step?: number;
  inputs?: I;
  values?: Partial<NoInfer<Typed<I>>>;
  /**
   * `values` are what is stored now. The form is refused if they change while it is open, and
   * `submit` must tell its ceremony what was seen.
   */
  edits?: true;
  submit(typed: Typed<I>): Promise<Outcome<Result>>;
  /** Where a success leads, if not `back`. `stay` means that `submit` has answered. */
  next?(result: Result): { to?: string; once?: ShownOnce } | 'stay';
}

export const sheet = <I extends Inputs, Result>(declared: Sheet<I, Result>): Sheet => declared;
