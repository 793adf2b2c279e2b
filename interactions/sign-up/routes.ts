import { puzzleFor } from '../../src/ceremonies/campaigns.ts';
import { findSignedIn } from '../../src/ceremonies/sessions.ts';
import { requestSignUp } from '../../src/ceremonies/sign-up/request.ts';
import type { Flow } from '../../src/domain/flow.ts';
import { type Refusal, refuse } from '../../src/domain/outcome.ts';
import { backToApp, flowPath, flowRouter, flowView, readFlow, showExpired } from '../flows.ts';
import { LINE, queryValue, SECRET } from '../http/forms.ts';
import { explain, redirect, render, renderMessage } from '../http/respond.ts';
import type { Site, WebContext, WebRouter } from '../site.ts';

export function signUpRoutes(router: WebRouter, site: Site): void {
  const { services, views } = site;
  const { settings, policy } = services;
  const flows = flowRouter(router, site);

  async function show(ctx: WebContext, flow: Flow, email?: string, refusal?: Refusal) {
    const view = {
      ...(await flowView(site, flow)),
      puzzle: await puzzleFor(services, ctx.state.visitor, flow),
    };
    const open = settings.signup === 'open';
    if (open && policy.mailAvailable)
      return render(site, ctx, 'sign-up/request', { ...view, email }, refusal);
    renderMessage(site, ctx, {
      symbol: 'mail',
      title: views.t('sign_up.closed'),
      text: explain(site, ctx, refuse(open ? 'mail_unavailable' : 'sign_up_closed', 'not_offered')),
      actions: [{ label: views.t('common.sign_in'), href: view.at() }],
    });
  }

  flows.get('/sign-up', (ctx, flow) => show(ctx, flow, flow.loginHint));

  flows.post('/sign-up', { email: LINE, 'work?': SECRET }, async (ctx, flow, { email, work }) => {
    const outcome = await requestSignUp(services, ctx.state.visitor, flow, email, work);
    if (!outcome.ok) return show(ctx, flow, email, outcome);
    render(site, ctx, 'sign-up/sent', {
      ...(await flowView(site, flow)),
      email: outcome.value.email,
      lifetime: settings.links.lifetime,
      trialMail: settings.trial && !settings.smtp_url,
    });
  });

  // Where a new account lands. The link may have been opened in another browser than the one that
  // asked for it, and then the app's request is not here to carry on with.
  router.get(flowPath({ id: ':flow' }, '/joined'), async (ctx) => {
    const flow = readFlow(site, ctx);
    if (flow) return redirect(site, ctx, flowPath(flow));
    if (!(await findSignedIn(services, ctx.state.visitor))) return showExpired(site, ctx);
    renderMessage(site, ctx, {
      symbol: 'check',
      title: views.t('join.ready.title'),
      text: views.t('join.ready.text'),
      actions: await backToApp(site, queryValue(ctx, 'app')),
    });
  });
}
