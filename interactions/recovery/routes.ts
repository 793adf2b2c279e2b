import type { Equipment } from '../../src/ceremonies/equipment.ts';
import { completeRecovery, completionOptions } from '../../src/ceremonies/recovery/complete.ts';
import { openRecoveryLink } from '../../src/ceremonies/recovery/journey.ts';
import { requestRecoveryLink } from '../../src/ceremonies/recovery/request-link.ts';
import { openOwnRequest } from '../../src/ceremonies/recovery/requests.ts';
import { resetPassword } from '../../src/ceremonies/recovery/reset.ts';
import { ownDemand } from '../../src/domain/demand.ts';
import type { Flow } from '../../src/domain/flow.ts';
import type { Refusal } from '../../src/domain/outcome.ts';
import { PATHS } from '../../src/domain/recovery-paths.ts';
import { carryOn } from '../factor-pages.ts';
import { flowPath, flowRouter, flowView, ownFlow, readFlow, saveFlow } from '../flows.ts';
import { LINE, queryValue, SECRET, SHORT, WEBAUTHN } from '../http/forms.ts';
import { redirect, render, sendJson } from '../http/respond.ts';
import { showDeadLink, tokenOf } from '../link-pages.ts';
import type { Site, WebContext, WebRouter } from '../site.ts';
import { showRecovery } from './show.ts';

/** "Can't sign in?", from the first question to the last form. */
export function recoveryRoutes(router: WebRouter, site: Site): void {
  const { services, views } = site;
  const { settings, policy, clock } = services;
  const flows = flowRouter(router, site);

  function begin(ctx: WebContext, returnTo: string, more: Partial<Flow>, page = '') {
    const flow = { ...ownFlow(site, ownDemand(undefined, policy, clock.now()), returnTo), ...more };
    saveFlow(site, ctx, flow);
    redirect(site, ctx, flowPath(flow, page));
  }

  /** Back to the sign-in that the person was stuck at. */
  const backTo = (stuck: Flow | undefined) => (stuck ? flowPath(stuck, '/again') : '/account');

  async function ask(ctx: WebContext, flow: Flow, identifier?: string, refusal?: Refusal) {
    const view = {
      ...(await flowView(site, flow)),
      identifier,
      mailAvailable: policy.mailAvailable,
    };
    render(site, ctx, 'recovery/ask', view, refusal);
  }

  /** A form from a page that has gone stale just shows what is possible now. */
  const retry = (ctx: WebContext, flow: Flow, refusal: Refusal, more: object = {}) =>
    showRecovery(
      site,
      ctx,
      flow,
      refusal.reason === 'step_not_offered' ? undefined : { refusal, ...more },
    );

  router.get('/recover', (ctx) => {
    const returnTo = queryValue(ctx, 'then') === 'check-up' ? '/account/check-up' : '/account';
    begin(ctx, returnTo, {}, '/recover');
  });

  router.get('/recover/:token', async (ctx) => {
    const opened = await openRecoveryLink(services, tokenOf(ctx));
    if (!opened.ok) return showDeadLink(site, ctx, opened);
    begin(ctx, backTo(opened.value.resume), { recovery: true, linkId: opened.value.linkId });
  });

  // The sign-in may have been started in another browser than the one that opened the link.
  router.get(flowPath({ id: ':flow' }, '/again'), (ctx) => {
    const flow = readFlow(site, ctx);
    redirect(site, ctx, flow && !flow.recovery ? flowPath(flow) : '/account');
  });

  flows.get('/recover', (ctx, flow) => ask(ctx, flow, flow.loginHint));

  flows.post('/recover', { username: LINE }, async (ctx, flow, { username }) => {
    const outcome = await requestRecoveryLink(services, ctx.state.visitor, flow, username);
    if (!outcome.ok) return ask(ctx, flow, username, outcome);
    const view = {
      lifetime: settings.links.lifetime,
      trialMail: settings.trial && !settings.smtp_url,
    };
    render(site, ctx, 'recovery/sent', { ...(await flowView(site, flow)), ...view });
  });

  flows.post('/recover/with-code', {}, async (ctx, flow) =>
    begin(ctx, backTo(flow), { recovery: true }),
  );

  flows.post('/step/choose', { 'path?': SHORT }, async (ctx, flow, form) => {
    saveFlow(site, ctx, { ...flow, recoveryPath: PATHS.find((name) => name === form.path) });
    redirect(site, ctx, flowPath(flow));
  });

  flows.post('/step/reset', { password: SECRET }, async (ctx, flow, { password }) => {
    const outcome = await resetPassword(services, ctx.state.visitor, flow, password);
    if (!outcome.ok) return retry(ctx, flow, outcome);
    redirect(site, ctx, flowPath(flow, '/recovered?by=reset'));
  });

  flows.post('/step/cooling-off', {}, async (ctx, flow) => {
    const wanted = { kind: 'cooling_off' } as const;
    const outcome = await openOwnRequest(services, ctx.state.visitor, flow, wanted);
    return outcome.ok ? redirect(site, ctx, outcome.value) : retry(ctx, flow, outcome);
  });

  flows.post('/step/review', { note: SECRET }, async (ctx, flow, { note }) => {
    const wanted = { kind: 'review', note } as const;
    const outcome = await openOwnRequest(services, ctx.state.visitor, flow, wanted);
    return outcome.ok ? redirect(site, ctx, outcome.value) : retry(ctx, flow, outcome, { note });
  });

  async function complete(ctx: WebContext, flow: Flow, method: string, equipment: Equipment) {
    const outcome = await completeRecovery(services, ctx.state.visitor, flow, equipment);
    if (!outcome.ok) return retry(ctx, flow, outcome, { method });
    carryOn(site, ctx, outcome.value, flowPath(flow, '/recovered'));
  }

  flows.post('/step/finish-passkey/options', {}, async (ctx, flow) => {
    sendJson(site, ctx, await completionOptions(services, ctx.state.visitor, flow));
  });
  flows.post('/step/finish-passkey', { response: WEBAUTHN }, (ctx, flow, { response }) =>
    complete(ctx, flow, 'passkey', { factor: { type: 'passkey', response } }),
  );
  flows.post(
    '/step/finish-totp',
    { 'password?': SECRET, pending: LINE, code: SHORT },
    (ctx, flow, { password, ...totp }) =>
      complete(ctx, flow, 'totp', {
        password: password || undefined,
        factor: { type: 'totp', ...totp },
      }),
  );
  flows.post('/step/finish', { 'password?': SECRET }, (ctx, flow, { password }) =>
    complete(ctx, flow, 'password', { password: password || undefined }),
  );

  flows.get('/recovered', async (ctx, flow) => {
    const about = ctx.query.by === 'reset' ? 'recover.reset.done' : 'recover.finish.done';
    render(site, ctx, 'message', {
      symbol: 'check',
      title: views.t(`${about}.title`),
      text: views.t(`${about}.text`),
      actions: [
        {
          label: views.t('common.sign_in'),
          href: views.path(flow.recovery ? flow.returnTo : '/account'),
        },
      ],
    });
  });
}
