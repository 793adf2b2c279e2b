import { randomInt } from 'node:crypto';
import { plainCode } from './typed-code.ts';

const DIGITS = 8;

export const newMailedCode = (): string => String(randomInt(10 ** DIGITS)).padStart(DIGITS, '0');

export const normaliseMailedCode = (typed: string): string => plainCode(typed);
