import { findClient } from '../../src/ceremonies/administration/clients.ts';
import { grantConsent } from '../../src/ceremonies/consent.ts';
import { findSignedIn } from '../../src/ceremonies/sessions.ts';
import { accountLabel } from '../../src/domain/account.ts';
import type { Flow } from '../../src/domain/flow.ts';
import type { Refusal } from '../../src/domain/outcome.ts';
import { flowPath, flowRouter, flowView, leaveFlow } from '../flows.ts';
import { LINE } from '../http/forms.ts';
import { redirect, render } from '../http/respond.ts';
import type { Site, WebContext, WebRouter } from '../site.ts';

export function consentRoutes(router: WebRouter, site: Site): void {
  const { services, protocol } = site;
  const flows = flowRouter(router, site);

  async function load(ctx: WebContext, flow: Flow) {
    const signedIn = await findSignedIn(services, ctx.state.visitor);
    const request = await protocol.pendingRequest(flow);
    return signedIn && request && flow.clientId
      ? { ...signedIn, ...request, clientId: flow.clientId }
      : undefined;
  }

  async function show(ctx: WebContext, flow: Flow, refusal?: Refusal) {
    const asked = await load(ctx, flow);
    if (!asked) return leaveFlow(site, ctx, flow);
    const { account, consentTo, clientId, destination } = asked;
    const view = {
      who: accountLabel(account),
      subject: account.id,
      scopes: consentTo,
      stranger: (await findClient(services, clientId))?.source === 'self',
      destination,
    };
    render(site, ctx, 'consent/ask', { ...(await flowView(site, flow)), ...view }, refusal);
  }

  // For `prompt=select_account`. A browser holds one session, so the choice is that or another.
  flows.get('/account', async (ctx, flow) => {
    const signedIn = await findSignedIn(services, ctx.state.visitor);
    if (!signedIn) return redirect(site, ctx, flowPath(flow));
    const who = accountLabel(signedIn.account);
    render(site, ctx, 'consent/account', { ...(await flowView(site, flow)), who });
  });

  flows.get('/consent', (ctx, flow) => show(ctx, flow));

  flows.post('/consent', { subject: LINE }, async (ctx, flow, { subject }) => {
    const asked = await load(ctx, flow);
    // The page was shown to somebody who is no longer the one signed in here.
    if (asked?.account.id !== subject) return show(ctx, flow);
    const granted = await grantConsent(
      services,
      ctx.state.visitor,
      asked.clientId,
      asked.consentTo,
    );
    if (!granted.ok)
      return granted.code === 'throttled' ? show(ctx, flow, granted) : leaveFlow(site, ctx, flow);
    return leaveFlow(site, ctx, flow, { consentedBy: granted.value.subject });
  });
}
