import { openLink, requestSignInLink } from '../../src/ceremonies/sign-in/mailbox.ts';
import { ownDemand } from '../../src/domain/demand.ts';
import type { Flow } from '../../src/domain/flow.ts';
import type { Refusal } from '../../src/domain/outcome.ts';
import { flowPath, flowRouter, flowView, ownFlow, saveFlow } from '../flows.ts';
import { LINE } from '../http/forms.ts';
import { redirect, render } from '../http/respond.ts';
import { showDeadLink, tokenOf } from '../link-pages.ts';
import type { Site, WebContext, WebRouter } from '../site.ts';

/** Links that lead into an ordinary sign-in: one that was mailed, and one that permits an enrolment. */
export function signInLinkRoutes(router: WebRouter, site: Site): void {
  const { services } = site;
  const { settings, policy, clock } = services;
  const flows = flowRouter(router, site);

  const ask = async (ctx: WebContext, flow: Flow, identifier?: string, refusal?: Refusal) =>
    render(
      site,
      ctx,
      'sign-in/mail-link',
      { ...(await flowView(site, flow)), identifier },
      refusal,
    );

  flows.get('/mail-link', (ctx, flow) => ask(ctx, flow, flow.loginHint));

  flows.post('/mail-link', { username: LINE }, async (ctx, flow, { username }) => {
    const outcome = await requestSignInLink(services, ctx.state.visitor, flow, username);
    if (!outcome.ok) return ask(ctx, flow, username, outcome);
    const view = {
      lifetime: settings.links.lifetime,
      trialMail: settings.trial && !settings.smtp_url,
      again: '/mail-link',
    };
    render(site, ctx, 'recovery/sent', { ...(await flowView(site, flow)), ...view });
  });

  for (const [path, purpose] of [
    ['/sign-in/:token', 'sign_in'],
    ['/enrol/:token', 'enrolment'],
  ] as const) {
    router.get(path, async (ctx) => {
      const opened = await openLink(services, tokenOf(ctx), purpose);
      if (!opened.ok) return showDeadLink(site, ctx, opened);
      const { linkId, subject, label, resume } = opened.value;
      // Anybody can have this link sent, so it takes nothing from the sign-in that asked for it. It
      // makes the device known, and any step-up that the app then wants has the device's budget.
      const now = clock.now();
      const freshSince = purpose === 'sign_in' ? now : undefined;
      const demand = { ...ownDemand(undefined, policy, now), subject, freshSince };
      const back = resume ? flowPath(resume, '/again') : '/account/security';
      const flow = { ...ownFlow(site, demand, back), linkId, loginHint: label };
      saveFlow(site, ctx, flow);
      redirect(site, ctx, flowPath(flow));
    });
  }
}
