import type { Context } from 'koa';
import { findSignedIn } from '../../src/ceremonies/sessions.ts';
import { signOut } from '../../src/ceremonies/sign-in/session.ts';
import { accountLabel } from '../../src/domain/account.ts';
import type { Visitor } from '../../src/domain/caller.ts';
import type { SignOutRequest } from '../../src/oidc/pages.ts';
import { sessionScope } from '../account/guard.ts';
import { appOf } from '../flows.ts';
import { clearSessionCookie } from '../http/cookies.ts';
import { MAX_URL_LENGTH } from '../http/edge.ts';
import { formToken, readForm } from '../http/forms.ts';
import { redirect, render } from '../http/respond.ts';
import type { Front, WebRouter } from '../site.ts';

type Afterwards = Pick<SignOutRequest, 'clientId' | 'returnTo'>;

async function finish(
  front: Front,
  ctx: Context,
  visitor: Visitor,
  { clientId, returnTo }: Afterwards,
) {
  // A cross-site request may arrive without the cookie, and must not be able to delete it.
  if ((await signOut(front.services, visitor, clientId)).ok) clearSessionCookie(front, ctx);
  redirect(front, ctx, returnTo ?? '/signed-out');
}

/** Asks first, unless the app has vouched for the request: any site can send a person here. */
export async function offerSignOut(front: Front, ctx: Context, request: SignOutRequest) {
  const { visitor, signedIn, vouched, clientId, returnTo } = request;
  if (!signedIn || vouched) return finish(front, ctx, visitor, request);
  render(front, ctx, 'sign-out/confirm', {
    who: accountLabel(signedIn.account),
    app: await appOf(front, clientId),
    formToken: formToken(front, sessionScope(signedIn)),
    afterwards: front.services.keyring.seal('browser', { clientId, returnTo }, 'sign-out'),
  });
}

export function signOutRoutes(router: WebRouter, front: Front): void {
  const { services, views } = front;

  router.get('/sign-out', async (ctx) => {
    const { visitor } = ctx.state;
    await offerSignOut(front, ctx, {
      visitor,
      signedIn: await findSignedIn(services, visitor),
      vouched: false,
    });
  });

  router.post('/sign-out', async (ctx) => {
    const { visitor } = ctx.state;
    const signedIn = await findSignedIn(services, visitor);
    if (!signedIn) return redirect(front, ctx, '/sign-out');
    const form = await readForm(front, ctx, sessionScope(signedIn), {
      'afterwards?': 2 * MAX_URL_LENGTH,
    });
    await finish(
      front,
      ctx,
      visitor,
      services.keyring.tryOpen<Afterwards>('browser', form.afterwards, 'sign-out') ?? {},
    );
  });

  router.get('/signed-out', async (ctx) => {
    if (await findSignedIn(services, ctx.state.visitor)) return redirect(front, ctx, '/sign-out');
    render(front, ctx, 'message', {
      symbol: 'check',
      title: views.t('sign_out.done.title'),
      text: views.t('sign_out.done.text'),
      actions: [{ label: views.t('sign_out.done.again'), href: views.path('/') }],
    });
  });
}
