import type { Context } from 'koa';
import { totpSetup } from '../src/ceremonies/new-totp.ts';
import type { Advance } from '../src/ceremonies/sign-in/conclude.ts';
import { type Account, accountLabel } from '../src/domain/account.ts';
import { HOUR, type Instant } from '../src/domain/time.ts';
import { sealedCookie, setCookies } from './http/cookies.ts';
import { redirect, render } from './http/respond.ts';
import type { Front } from './site.ts';

/**
 * The set-up is remembered in a cookie, so that after a wrong code or a step-up the person finds
 * the QR code that they have already scanned.
 */
export async function totpView(front: Front, ctx: Context, account: Account, path: string) {
  const { services } = front;
  const cookie = sealedCookie<{ pending: string; expiresAt: Instant }>(front, 'totp', path);
  const setup = await totpSetup(services, account, cookie.read(ctx)?.pending);
  cookie.write(ctx, { pending: setup.pending, expiresAt: services.clock.now() + HOUR });
  return setup;
}

/** Carries on to `next`, by way of the new recovery codes if there are any: they show only once. */
export function carryOn(front: Front, ctx: Context, advance: Advance, next: string) {
  const { recoveryCodes } = advance;
  setCookies(front, ctx, advance);
  if (!recoveryCodes) redirect(front, ctx, next);
  else
    render(front, ctx, 'factor/recovery-codes', {
      codes: recoveryCodes,
      next: front.views.path(next),
    });
}

/** What a password manager should know about the account's passkeys (the WebAuthn Signal API). */
export function passkeySignals({ services }: Front, account: Account) {
  const name = accountLabel(account);
  return {
    rpId: services.settings.passkeys.rp_id,
    userId: account.userHandle,
    name,
    displayName: account.name ?? name,
    // A suspended key may be reinstated, so it is not to be forgotten.
    allAcceptedCredentialIds: account.credentials.flatMap((held) =>
      held.type === 'passkey' && held.state !== 'REVOKED' ? [held.webauthnId] : [],
    ),
  };
}
