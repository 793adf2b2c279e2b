import type { Credential, Method } from './credential.ts';
import type { Instant } from './time.ts';

/** Weakest first. Each level satisfies those before it. */
export const LEVELS = ['aal1', 'aal2', 'phr', 'phrh'] as const;
export type Level = (typeof LEVELS)[number];

export const isLevel = (name: string): name is Level => LEVELS.some((level) => level === name);

export const satisfies = (level: Level | undefined, needed: Level) =>
  level !== undefined && LEVELS.indexOf(level) >= LEVELS.indexOf(needed);

export const strongest = (...levels: (Level | undefined)[]): Level =>
  LEVELS.findLast((level) => levels.includes(level)) ?? 'aal1';

export const weakest = (...levels: Level[]): Level =>
  LEVELS.find((level) => levels.includes(level)) ?? 'aal1';

/** What one successful use of a credential established. */
export type Evidence = { credentialId: string; at: Instant } & (
  | { method: Exclude<Method, 'passkey'> }
  | { method: 'passkey'; userVerified: boolean; deviceBound: boolean; attested: boolean }
);

export function evidenceFrom(credential: Credential, at: Instant, userVerified = false): Evidence {
  const common = { credentialId: credential.id, at };
  if (credential.type !== 'passkey') return { ...common, method: credential.type };
  const { deviceBound, attested } = credential;
  return { ...common, method: 'passkey', userVerified, deviceBound, attested };
}

/** The level that one piece reaches, alone or with the password among `all`. */
function levelReachedBy(piece: Evidence, all: readonly Evidence[]): Level | undefined {
  const password = all.some(({ method }) => method === 'password');
  if (piece.method === 'password') return 'aal1';
  if (piece.method !== 'passkey') return password ? 'aal2' : undefined;
  if (!piece.userVerified && !password) return 'aal1';
  return piece.deviceBound && piece.attested ? 'phrh' : 'phr';
}

export function levelOf(evidence: readonly Evidence[]): Level | undefined {
  const reached = evidence.map((piece) => levelReachedBy(piece, evidence));
  return LEVELS.findLast((level) => reached.includes(level));
}

/**
 * When the level was earned: the time of the latest piece that reaches it. A password typed today
 * therefore never makes last week's passkey look fresh.
 */
export function earnedAt(evidence: readonly Evidence[]): Instant {
  const level = levelOf(evidence);
  const decisive = evidence.filter((piece) => levelReachedBy(piece, evidence) === level);
  return Math.max(0, ...decisive.map(({ at }) => at));
}

const REFERENCES = {
  password: 'pwd',
  totp: 'otp',
  recovery_code: 'otp',
  approver: 'swk',
  sms: 'sms',
};

/** The `amr` claim (RFC 8176). */
export function methodReferences(evidence: readonly Evidence[]): string[] {
  const references = evidence.flatMap((piece) => {
    if (piece.method === 'passkey') return ['pop', 'user', piece.deviceBound ? 'hwk' : 'swk'];
    return [REFERENCES[piece.method]];
  });
  if (satisfies(levelOf(evidence), 'aal2')) references.push('mfa');
  return [...new Set(references)];
}
