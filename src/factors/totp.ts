import { timingSafeEqual } from 'node:crypto';
import { accept, type Outcome, refuse } from '../domain/outcome.ts';
import { type Instant, SECOND } from '../domain/time.ts';
import { plainCode } from './typed-code.ts';

const STEP = 30 * SECOND;
const SEED_BYTES = 20;
/** RFC 4226 asks for 128 bits, but many systems that seeds are imported from issued 80. */
export const MIN_SEED_BYTES = 10;

let loading: Promise<typeof import('otplib')> | undefined;

/** A server on which nobody uses an authenticator app need not hold it in memory. */
const library = () => (loading ??= import('otplib'));

export const newTotpSeed = async () => (await library()).generateSecret({ length: SEED_BYTES });

export async function totpUri({
  seed,
  issuer,
  label,
}: {
  seed: string;
  issuer: string;
  label: string;
}) {
  const { generateURI } = await library();
  // Apps split the label at its first colon, escaped or not. A lone surrogate cannot be escaped.
  const part = (text: string) => text.replace(/[:\p{Cs}]/gu, ' ');
  return generateURI({ secret: seed, issuer: part(issuer), label: part(label) });
}

/** Black on white in any colour scheme, with the quiet zone that scanners need. */
export async function qrCodeSvg(text: string): Promise<string> {
  const { renderSVG } = await import('uqr');
  return renderSVG(text, { border: 4, boostEcc: true });
}

export interface TotpExpectations {
  seed: string;
  code: string;
  /** This step and every earlier one are spent (RFC 6238, section 5.2). */
  lastStep: number;
  now: Instant;
  /** How many steps early or late a code may be. */
  drift: number;
}

export async function verifyTotp({
  seed,
  code,
  lastStep,
  now,
  drift,
}: TotpExpectations): Promise<Outcome<{ step: number }>> {
  const typed = plainCode(code);
  if (!/^\d{6}$/.test(typed)) return refuse('bad_code', 'totp_malformed');

  const { createGuardrails, generate } = await library();
  const guardrails = createGuardrails({ MIN_SECRET_BYTES: MIN_SEED_BYTES });
  const current = Math.floor(now / STEP);
  const near = Array.from({ length: 2 * drift + 1 }, (_, index) => current - drift + index);
  const window = near.filter((step) => step >= 0);
  const codes = await Promise.all(
    window.map((counter) => generate({ strategy: 'hotp', secret: seed, counter, guardrails })),
  );
  // Should two steps share a code, spending the later one keeps that code from working twice.
  const matches = codes.map((right) => timingSafeEqual(Buffer.from(right), Buffer.from(typed)));
  const step = window.findLast((_, index) => matches[index]);

  if (step === undefined) return refuse('bad_code', 'totp_mismatch');
  return step > lastStep ? accept({ step }) : refuse('bad_code', 'totp_replayed');
}
