import { ScureBase32Plugin } from 'otplib';
import { z } from 'zod';
import { parseJson } from './json-lines.ts';
import { BadRow, quoted } from './row.ts';

export const credentialSchema = z.object({
  type: z.string(),
  secretData: z.string().optional(),
  credentialData: z.string().optional(),
});
type Credential = z.output<typeof credentialSchema>;

const passwordSecret = z.object({ value: z.base64(), salt: z.base64() });
const passwordData = z.object({
  algorithm: z.string(),
  hashIterations: z.int(),
  additionalParameters: z.record(z.string(), z.array(z.string())).nullish(),
});
const otpSecret = z.object({ value: z.string() });
const usualTotp = z.object({
  subType: z.literal('totp'),
  algorithm: z.literal('HmacSHA1'),
  digits: z.literal(6),
  period: z.literal(30),
  secretEncoding: z.literal('BASE32').nullish(),
});

const ARGON2_VERSIONS = new Map([
  ['1.0', 16],
  ['1.3', 19],
]);
const PBKDF2_BLOCK_BYTES = new Map([
  ['pbkdf2', 20],
  ['pbkdf2-sha256', 32],
  ['pbkdf2-sha512', 64],
]);

/** Keycloak keeps JSON inside these strings. */
const inside = <T>(schema: z.ZodType<T>, json = '') => schema.safeParse(parseJson(json)).data;
const unpadded = (base64: string) => base64.replace(/={1,2}$/, '');

/** A password credential as a PHC string. */
export function passwordHashOf({ secretData, credentialData }: Credential): string {
  const secret = inside(passwordSecret, secretData);
  const data = inside(passwordData, credentialData);
  const blockBytes = PBKDF2_BLOCK_BYTES.get(data?.algorithm ?? '');
  if (data && data.algorithm !== 'argon2' && !blockBytes) {
    throw new BadRow(`the password algorithm ${quoted(data.algorithm)} is not supported`);
  }
  if (!secret || !data) throw new BadRow('the password is not a hash as kc.sh export writes it');

  const salt = unpadded(secret.salt);
  if (blockBytes) {
    // Each block of PBKDF2 stands alone (RFC 8018, section 5.2), so the first proves the password.
    // Keycloak stores up to four, which cost us four times as much and a cracker no more.
    const block = Buffer.from(secret.value, 'base64').subarray(0, blockBytes).toString('base64');
    return `$${data.algorithm}$i=${data.hashIterations}$${salt}$${unpadded(block)}`;
  }
  const { type, version, memory, parallelism } = data.additionalParameters ?? {};
  const cost = `m=${memory},t=${data.hashIterations},p=${parallelism}`;
  const revision = ARGON2_VERSIONS.get(String(version));
  return `$argon2${type}$v=${revision}$${cost}$${salt}$${unpadded(secret.value)}`;
}

/** An OTP credential as base32. Keycloak's key is the bytes of the text, unless it says otherwise. */
export function totpSeedOf({ secretData, credentialData }: Credential): string {
  const data = inside(usualTotp, credentialData);
  if (!data) {
    throw new BadRow(
      'the OTP credential is not TOTP with SHA-1, 6 digits and 30 seconds, and dropping it would weaken the account',
    );
  }
  const value = inside(otpSecret, secretData)?.value;
  if (!value?.trim()) throw new BadRow('the OTP credential has no secret');
  return data.secretEncoding ? value : new ScureBase32Plugin().encode(Buffer.from(value));
}
