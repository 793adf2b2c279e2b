import { createHash } from 'node:crypto';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { inBreachFile } from './breach-file.ts';
import { inBreachRange } from './breach-range.ts';
import { withoutContext } from './context.ts';
import { loadStrength } from './strength.ts';
import { MAX_TYPED_LENGTH, normalisePassword } from './text.ts';

export interface PasswordPolicyOptions {
  max_length: number;
  breached: { range_url?: string; file?: string };
}

export interface PasswordExpectations {
  minLength: number;
  /** The user's name, username and addresses, and the service's name, as they are written. */
  context: string[];
}

export interface PasswordPolicy {
  check(password: string, expectations: PasswordExpectations): Promise<Outcome>;
  /** Asks the configured sources only. One that fails is reported, and counts as "no". */
  isBreached(password: string): Promise<boolean>;
  /** Asks the bundled list only. */
  isCommon(password: string): Promise<boolean>;
}

const lengthOf = (text: string) => [...text].length;

export function createPasswordPolicy(
  { max_length: max, breached }: PasswordPolicyOptions,
  warn: (message: string) => void,
): PasswordPolicy {
  const sources = [
    { setting: 'file', location: breached.file, lists: inBreachFile },
    { setting: 'range_url', location: breached.range_url, lists: inBreachRange },
  ];

  async function isBreached(typed: string): Promise<boolean> {
    if (typed.length > MAX_TYPED_LENGTH) return false;
    const sha1 = createHash('sha1').update(normalisePassword(typed)).digest('hex').toUpperCase();
    for (const { setting, location, lists } of sources) {
      try {
        if (location && (await lists(location, sha1))) return true;
      } catch (error) {
        warn(`A password was not checked against passwords.breached.${setting}: ${why(error)}`);
      }
    }
    return false;
  }

  async function check(typed: string, { minLength, context }: PasswordExpectations) {
    const tooLong = refuse('password_too_long', 'password_too_long', { max });
    if (typed.length > MAX_TYPED_LENGTH) return tooLong;
    const password = normalisePassword(typed);
    const length = lengthOf(password);
    if (length > max) return tooLong;
    if (length < minLength) {
      return refuse('password_too_short', 'password_too_short', { min: minLength });
    }

    const { isCommon, isGuessable } = await loadStrength();
    if (isCommon(password)) return refuse('password_common', 'password_common');
    const rest = withoutContext(password, context);
    if (rest !== password && (lengthOf(rest) <= length / 2 || isGuessable(rest))) {
      return refuse('password_context', 'password_context');
    }
    if (isGuessable(password)) return refuse('password_guessable', 'password_guessable');
    if (await isBreached(password)) return refuse('password_breached', 'password_breached');
    return accept(undefined);
  }

  return {
    check,
    isBreached,
    isCommon: async (typed) => (await loadStrength()).isCommon(normalisePassword(typed)),
  };
}

/** `fetch` hides the reason in `cause`. A URL it quotes would give away part of the hash. */
function why(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const message = (error.cause instanceof Error && error.cause.message) || error.message;
  return message.replace(/https?:\/\/\S+/g, 'its URL');
}
