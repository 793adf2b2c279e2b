import type { Keyring } from '../crypto/keyring.ts';
import { accept, type Outcome, refuse } from '../domain/outcome.ts';
import { HOUR, type Instant } from '../domain/time.ts';

type Altcha = typeof import('altcha-lib');
type Puzzle = Awaited<ReturnType<Altcha['createChallenge']>>;

const LIFETIME = HOUR;

const library = async () => ({
  ...(await import('altcha-lib')),
  ...(await import('altcha-lib/algorithms/pbkdf2')),
});
const secretOf = (keyring: Keyring) => keyring.digest('challenge', 'proof of work');

/** It costs nothing to make and is stored nowhere. `sealed` comes back with the solution. */
export async function createPuzzle(keyring: Keyring, cost: number, scope: string, now: Instant) {
  const { createChallenge, deriveKey } = await library();
  const challenge = await createChallenge({
    algorithm: 'PBKDF2/SHA-256',
    cost,
    deriveKey,
    hmacSignatureSecret: secretOf(keyring),
  });
  const sealed = keyring.seal('browser', { challenge, expiresAt: now + LIFETIME }, `work:${scope}`);
  return { parameters: challenge.parameters, sealed };
}

/** `answer` is `sealed:counter:key`. The caller must let each `id` be used only once. */
export async function checkPuzzle(
  keyring: Keyring,
  answer: string,
  scope: string,
  now: Instant,
): Promise<Outcome<{ id: string; expiresAt: Instant }>> {
  const refused = (reason: string) => refuse('work_required', reason);
  if (answer === '') return refused('work_missing');
  const [sealed = '', counter, derivedKey = ''] = answer.split(':');
  const opened = keyring.tryOpen<{ challenge: Puzzle; expiresAt: Instant }>(
    'browser',
    sealed,
    `work:${scope}`,
  );
  if (!opened || now >= opened.expiresAt) return refused('work_unknown_or_expired');

  const { verifySolution, deriveKey } = await library();
  const { challenge, expiresAt } = opened;
  const solution = { counter: Number(counter), derivedKey };
  const { verified } = await verifySolution({
    challenge,
    solution,
    deriveKey,
    hmacSignatureSecret: secretOf(keyring),
  });
  return verified ? accept({ id: challenge.parameters.nonce, expiresAt }) : refused('work_wrong');
}
