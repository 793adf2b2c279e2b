import { replaceBreachedPassword } from '../../src/ceremonies/sign-in/breached-password.ts';
import type { Advance } from '../../src/ceremonies/sign-in/conclude.ts';
import { passkeyRequestOptions, signInWithPasskey } from '../../src/ceremonies/sign-in/passkey.ts';
import { signInWithPassword } from '../../src/ceremonies/sign-in/password.ts';
import { loadProgress, stepOf } from '../../src/ceremonies/sign-in/progress.ts';
import { type Flow, restarted } from '../../src/domain/flow.ts';
import type { Outcome } from '../../src/domain/outcome.ts';
import { carryOn } from '../factor-pages.ts';
import { flowPath, flowRouter, leaveFlow, saveFlow } from '../flows.ts';
import { setCookies } from '../http/cookies.ts';
import { LINE, SECRET, SHORT, WEBAUTHN } from '../http/forms.ts';
import { redirect, sendJson } from '../http/respond.ts';
import type { Site, WebContext, WebRouter } from '../site.ts';
import { leaveUnmet, nothingToShow, type Retry, showStep } from './show.ts';

/** A step ends by going back to the flow's page, which works out what comes next, if anything does. */
export async function afterStep(
  site: Site,
  ctx: WebContext,
  flow: Flow,
  outcome: Outcome<Advance | undefined>,
  retry: Omit<Retry, 'refusal'> = {},
) {
  if (outcome.ok && outcome.value && nothingToShow(site, flow, outcome.value)) {
    setCookies(site, ctx, outcome.value);
    return leaveFlow(site, ctx, flow);
  }
  if (outcome.ok) return carryOn(site, ctx, outcome.value ?? {}, flowPath(flow));
  // A form that was sent twice, or from a page that has gone stale.
  if (outcome.reason === 'step_not_offered') return redirect(site, ctx, flowPath(flow));
  return showStep(site, ctx, flow, { ...retry, refusal: outcome });
}

export function signInRoutes(router: WebRouter, site: Site): void {
  const { services } = site;
  const flows = flowRouter(router, site);

  flows.get('', (ctx, flow) => showStep(site, ctx, flow));
  // A reload, or a bookmark, of a page that a form has led to.
  flows.get('/step/:name', async (ctx, flow) => redirect(site, ctx, flowPath(flow)));

  flows.post(
    '/step/password',
    { username: LINE, password: SECRET, 'webauthn?': SHORT, 'work?': SECRET },
    async (ctx, flow, form) => {
      const { username: identifier, password, work } = form;
      const outcome = await signInWithPassword(services, ctx.state.visitor, flow, {
        identifier,
        password,
        work,
      });
      const next = outcome.ok && form.webauthn ? { ...flow, passkeysWork: true } : flow;
      if (next !== flow) saveFlow(site, ctx, next);
      await afterStep(site, ctx, next, outcome, { method: 'password', identifier });
    },
  );

  flows.post('/step/change-password', { password: SECRET }, async (ctx, flow, { password }) => {
    await afterStep(
      site,
      ctx,
      flow,
      await replaceBreachedPassword(services, ctx.state.visitor, flow, password),
    );
  });

  flows.post('/step/passkey/options', {}, async (ctx, flow) => {
    sendJson(site, ctx, await passkeyRequestOptions(services, ctx.state.visitor, flow));
  });

  flows.post('/step/passkey', { response: WEBAUTHN }, async (ctx, flow, { response }) => {
    const outcome = await signInWithPasskey(services, ctx.state.visitor, flow, response);
    const webauthnId = outcome.ok ? undefined : outcome.details?.webauthnId?.toString();
    await afterStep(site, ctx, flow, outcome, { method: 'passkey', webauthnId });
  });

  flows.post('/restart', {}, async (ctx, flow) => {
    saveFlow(site, ctx, restarted(flow, services.clock.now()));
    redirect(site, ctx, flowPath(flow));
  });

  flows.post('/cancel', {}, async (ctx, flow) => {
    if (!flow.clientId) return redirect(site, ctx, '/account');
    const step = stepOf(services, await loadProgress(services, ctx.state.visitor, flow));
    if (step.name === 'unmet') return leaveUnmet(site, ctx, flow);
    return leaveFlow(site, ctx, flow, {
      error: 'access_denied',
      error_description: 'the person cancelled',
    });
  });
}
