import { randomInt } from 'node:crypto';
import { plainCode } from './typed-code.ts';

/** Without 0, 1, I, L, O and U, nor 2, 5 and 8, which handwriting turns into Z, S and B. */
const ALPHABET = '34679ABCDEFGHJKMNPQRSTVWXYZ';
const CODES = 10;
/** 24 characters of 27 make 114 bits. Below 112, NIST SP 800-63B-4 would want a slow hash. */
const GROUPS = 4;
const GROUP_LENGTH = 6;

const times = (length: number, make: () => string) => Array.from({ length }, make);
const newGroup = () => times(GROUP_LENGTH, () => ALPHABET.charAt(randomInt(ALPHABET.length)));

export const newRecoveryCodes = (): string[] =>
  times(CODES, () => times(GROUPS, () => newGroup().join('')).join('-'));

/** The form to hash, both when a code is issued and when it is typed. */
export const normaliseRecoveryCode = (typed: string): string => plainCode(typed).toUpperCase();
