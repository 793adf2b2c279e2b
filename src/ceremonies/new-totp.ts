import { randomId } from '../crypto/random.ts';
import { type Account, accountLabel } from '../domain/account.ts';
import { type CredentialOf, enrolled } from '../domain/credential.ts';
import { accept, type Outcome, refuse } from '../domain/outcome.ts';
import { HOUR, type Instant } from '../domain/time.ts';
import { newTotpSeed, qrCodeSvg, totpUri, verifyTotp } from '../factors/totp.ts';
import type { Services } from './services.ts';

interface PendingTotp {
  id: string;
  seed: string;
  expiresAt: Instant;
}

function openPending({ keyring, clock }: Services, account: Account, sealed = '') {
  const pending = keyring.tryOpen<PendingTotp>('browser', sealed, `totp:${account.id}`);
  const used = account.credentials.some(({ id }) => id === pending?.id);
  return pending && !used && clock.now() < pending.expiresAt ? pending : undefined;
}

/** Stores nothing: the browser keeps the sealed seed, so abandoning the set-up changes nothing. */
export async function totpSetup(services: Services, account: Account, earlier?: string) {
  const { keyring, settings, clock } = services;
  const pending = openPending(services, account, earlier) ?? {
    id: randomId(),
    seed: await newTotpSeed(),
    expiresAt: clock.now() + HOUR,
  };
  const { seed } = pending;
  const uri = await totpUri({ seed, issuer: settings.branding.name, label: accountLabel(account) });
  const sealed = keyring.seal('browser', pending, `totp:${account.id}`);
  return { seed, uri, qrCode: await qrCodeSvg(uri), pending: sealed };
}

export async function verifyNewTotp(
  services: Services,
  account: Account,
  input: { pending: string; code: string },
): Promise<Outcome<CredentialOf<'totp'>>> {
  const now = services.clock.now();
  const pending = openPending(services, account, input.pending);
  if (!pending) return refuse('bad_code', 'totp_setup_expired');
  const drift = services.settings.totp.drift_steps;
  const verified = await verifyTotp({
    seed: pending.seed,
    code: input.code,
    lastStep: 0,
    now,
    drift,
  });
  if (!verified.ok) return verified;
  return accept({
    ...enrolled(pending.id, now),
    type: 'totp',
    seed: services.keyring.seal('totp_seed', pending.seed, account.id),
    lastStep: verified.value.step,
  });
}
