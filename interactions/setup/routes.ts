import {
  completeSetup,
  type Founder,
  findSetupLink,
  loadFounding,
  setupOptions,
} from '../../src/ceremonies/administration/setup.ts';
import type { Equipment } from '../../src/ceremonies/equipment.ts';
import { minimumPasswordLength } from '../../src/ceremonies/new-password.ts';
import { randomId } from '../../src/crypto/random.ts';
import { ownDemand } from '../../src/domain/demand.ts';
import type { Refusal } from '../../src/domain/outcome.ts';
import { HOUR, type Instant } from '../../src/domain/time.ts';
import { carryOn, totpView } from '../factor-pages.ts';
import { flowPath, ownFlow, saveFlow } from '../flows.ts';
import { sealedCookie } from '../http/cookies.ts';
import { LINE, readForm, SECRET, SHORT, WEBAUTHN } from '../http/forms.ts';
import { redirect, render, sendJson } from '../http/respond.ts';
import { linkScope, linkView, showDeadLink, tokenOf } from '../link-pages.ts';
import type { Front, WebContext, WebRouter } from '../site.ts';

/** First-run set-up: who the first administrator is, and then how they will sign in. */
export function setupRoutes(router: WebRouter, front: Front): void {
  const { services } = front;
  const { settings, policy, clock } = services;
  const founderCookie = sealedCookie<Founder & { expiresAt: Instant }>(front, 'setup', '/setup');
  const home = (ctx: WebContext) => `/setup/${tokenOf(ctx)}`;

  async function showWho(ctx: WebContext, founder?: Founder, refusal?: Refusal) {
    const link = await findSetupLink(services, tokenOf(ctx));
    if (!link.ok) return showDeadLink(front, ctx, link, 'setup.dead');
    render(front, ctx, 'setup/who', { ...linkView(front, ctx, '/setup'), founder }, refusal);
  }

  async function showHow(ctx: WebContext, method: 'passkey' | 'totp', refusal?: Refusal) {
    const founder = founderCookie.read(ctx);
    const found = founder && (await loadFounding(services, tokenOf(ctx), founder));
    if (!found?.ok) return showWho(ctx, founder, found);
    const { draft } = found.value;
    const view = {
      ...linkView(front, ctx, '/setup'),
      who: founder?.email,
      exception: settings.administration.setup_exception,
    };
    const totp = method === 'totp' && {
      setup: await totpView(front, ctx, draft, '/setup'),
      minLength: minimumPasswordLength(services, draft),
    };
    render(front, ctx, `setup/${method}`, { ...view, ...totp }, refusal);
  }

  async function finish(
    ctx: WebContext,
    method: 'passkey' | 'totp',
    equipment: Equipment,
    acceptException: boolean,
  ) {
    const founder = founderCookie.read(ctx);
    if (!founder) return showWho(ctx);
    const flow = ownFlow(front, ownDemand(undefined, policy, clock.now()), '/admin');
    const outcome = await completeSetup(services, ctx.state.visitor, flow, tokenOf(ctx), {
      founder,
      equipment,
      acceptException,
    });
    if (!outcome.ok) return showHow(ctx, method, outcome);
    saveFlow(front, ctx, flow);
    carryOn(front, ctx, outcome.value, flowPath(flow));
  }

  router.get('/setup/:token', (ctx) => showWho(ctx, founderCookie.read(ctx)));
  router.get('/setup/:token/passkey', (ctx) => showHow(ctx, 'passkey'));
  router.get('/setup/:token/totp', (ctx) => showHow(ctx, 'totp'));

  router.post('/setup/:token', async (ctx) => {
    const founder = {
      id: randomId(),
      ...(await readForm(front, ctx, linkScope(ctx), { email: LINE, 'name?': LINE })),
    };
    const found = await loadFounding(services, tokenOf(ctx), founder);
    if (!found.ok) return showWho(ctx, founder, found);
    founderCookie.write(ctx, { ...founder, expiresAt: clock.now() + HOUR });
    redirect(front, ctx, `${home(ctx)}/passkey`);
  });

  router.post('/setup/:token/passkey/options', async (ctx) => {
    await readForm(front, ctx, linkScope(ctx), {});
    const founder = founderCookie.read(ctx) ?? { id: '', email: '', name: '' };
    sendJson(front, ctx, await setupOptions(services, ctx.state.visitor, tokenOf(ctx), founder));
  });

  router.post('/setup/:token/passkey', async (ctx) => {
    const { response, agreed } = await readForm(front, ctx, linkScope(ctx), {
      response: WEBAUTHN,
      'agreed?': SHORT,
    });
    await finish(ctx, 'passkey', { factor: { type: 'passkey', response } }, agreed !== '');
  });

  router.post('/setup/:token/totp', async (ctx) => {
    const { password, ...totp } = await readForm(front, ctx, linkScope(ctx), {
      password: SECRET,
      pending: LINE,
      code: SHORT,
    });
    await finish(ctx, 'totp', { password, factor: { type: 'totp', ...totp } }, true);
  });
}
