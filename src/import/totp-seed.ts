import { ScureBase32Plugin } from 'otplib';
import { MIN_SEED_BYTES } from '../factors/totp.ts';

const MAX_SEED_BYTES = 64;
const MAX_SEED_TEXT_LENGTH = 256;

const base32 = new ScureBase32Plugin();

/** The canonical form of a seed from another system, if it is usable. */
export function parseTotpSeed(text: string): string | undefined {
  if (text.length > MAX_SEED_TEXT_LENGTH) return undefined;
  const [, digits = ''] = /^([a-z2-7]+)=*$/i.exec(text.replace(/[\s-]/g, '')) ?? [];
  const size = Math.floor((digits.length * 5) / 8);
  if (size < MIN_SEED_BYTES || size > MAX_SEED_BYTES) return undefined;
  // Some systems draw random characters rather than bytes. Apps drop the bits that are left over.
  const whole = digits.padEnd(Math.ceil(digits.length / 8) * 8, 'A');
  return base32.encode(base32.decode(whole).subarray(0, size));
}
