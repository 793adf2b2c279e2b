import type { KoaContextWithOIDC } from 'oidc-provider';
import type { Pages } from './pages.ts';
import { requestOf } from './request.ts';

/** RP-initiated logout, once the library has checked the hint and the redirect URI. */
export async function answerEndSession(pages: Pages, ctx: KoaContextWithOIDC): Promise<void> {
  const { params = {}, client, entities } = ctx.oidc;
  const { visitor, signedIn } = requestOf(ctx);
  const { post_logout_redirect_uri: registered, state } = params;

  const returnTo = typeof registered === 'string' ? new URL(registered) : undefined;
  if (typeof state === 'string') returnTo?.searchParams.set('state', state);
  await pages.signOut(ctx, {
    visitor,
    signedIn,
    clientId: client?.clientId,
    vouched: signedIn !== undefined && entities.IdTokenHint?.payload.sid === signedIn.session.id,
    returnTo: returnTo?.href,
  });
}
