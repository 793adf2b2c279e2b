import { randomToken } from '../../src/crypto/random.ts';
import { isLevel, LEVELS } from '../../src/domain/assurance.ts';
import { FLOW_LIFETIME } from '../../src/domain/flow.ts';
import type { Instant } from '../../src/domain/time.ts';
import { sealedCookie } from '../http/cookies.ts';
import { formToken, LINE, queryValue, readForm } from '../http/forms.ts';
import { redirect, render } from '../http/respond.ts';
import type { Front, WebContext, WebRouter } from '../site.ts';
import { authorizationPath, logoutPath, requestTokens, type Secrets } from './client.ts';

/** The home page in trial mode. */
export function playgroundRoutes(router: WebRouter, front: Front): void {
  const { settings, clock } = front.services;
  const request = sealedCookie<Secrets & { expiresAt: Instant }>(
    front,
    'playground',
    '/playground',
  );

  const show = (ctx: WebContext, data: object = {}) =>
    render(front, ctx, 'playground/home', {
      levels: LEVELS,
      signUp: settings.signup === 'open',
      ...data,
    });

  async function showTokens(ctx: WebContext, grant: Record<string, string>, nonce?: string) {
    const result = await requestTokens(settings, grant);
    if (result.error !== undefined) return show(ctx, { failure: result });
    if (result.claims.nonce !== nonce) return show(ctx, { failure: { error: 'invalid_nonce' } });
    const logout = front.views.path(logoutPath(settings, result.tokens.id_token));
    show(ctx, { result, logout, formToken: formToken(front, 'playground') });
  }

  router.get(['/', '/playground/refresh'], (ctx) => show(ctx));

  router.get('/playground/start', (ctx) => {
    const secrets = { state: randomToken(), nonce: randomToken(), verifier: randomToken() };
    request.write(ctx, { ...secrets, expiresAt: clock.now() + FLOW_LIFETIME });
    const [level = '', prompt] = [queryValue(ctx, 'level'), queryValue(ctx, 'prompt')];
    const extra = { ...(isLevel(level) && { acr_values: level }), ...(prompt && { prompt }) };
    redirect(front, ctx, authorizationPath(settings, secrets, extra));
  });

  router.get('/playground/callback', async (ctx) => {
    const secrets = request.read(ctx);
    if (!secrets || secrets.state !== queryValue(ctx, 'state')) return redirect(front, ctx, '/');
    request.clear(ctx);
    const code = queryValue(ctx, 'code');
    if (!code) {
      const failure = {
        error: queryValue(ctx, 'error'),
        error_description: queryValue(ctx, 'error_description'),
      };
      return show(ctx, { failure });
    }
    await showTokens(
      ctx,
      { grant_type: 'authorization_code', code, code_verifier: secrets.verifier },
      secrets.nonce,
    );
  });

  router.post('/playground/refresh', async (ctx) => {
    const form = await readForm(front, ctx, 'playground', { refresh_token: LINE });
    await showTokens(ctx, { grant_type: 'refresh_token', ...form });
  });
}
