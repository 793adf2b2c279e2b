import {
  describeJoin,
  type JoinInput,
  join,
  joinOptions,
} from '../../src/ceremonies/sign-up/join.ts';
import { ownDemand } from '../../src/domain/demand.ts';
import type { Flow } from '../../src/domain/flow.ts';
import type { Refusal } from '../../src/domain/outcome.ts';
import { carryOn } from '../factor-pages.ts';
import { flowPath, ownFlow, saveFlow } from '../flows.ts';
import { LINE, readForm, SECRET, WEBAUTHN } from '../http/forms.ts';
import { render, sendJson } from '../http/respond.ts';
import { linkScope, linkView, showDeadLink, tokenOf } from '../link-pages.ts';
import type { Site, WebContext, WebRouter } from '../site.ts';

/** The page behind a sign-up link or an invitation. */
export function joinRoutes(router: WebRouter, site: Site): void {
  const { services } = site;

  async function show(ctx: WebContext, retry?: { name: string; refusal: Refusal }) {
    const found = await describeJoin(services, tokenOf(ctx));
    if (!found.ok) return showDeadLink(site, ctx, found);
    const view = {
      ...found.value,
      ...linkView(site, ctx, '/join'),
      name: retry?.name ?? found.value.name,
    };
    render(site, ctx, 'sign-up/join', view, retry?.refusal);
  }

  /** It asks for the level that the app wanted, while the mailbox is freshly proven. */
  function flowAfter(resume: Flow | undefined): Flow {
    const own = ownDemand(undefined, services.policy, services.clock.now());
    if (!resume) return ownFlow(site, own, '/account');
    const { anyOf, minimum, mayEnrol } = resume.demand;
    const app = new URLSearchParams({ app: resume.clientId ?? '' });
    return ownFlow(
      site,
      mayEnrol ? { ...own, anyOf, minimum } : own,
      flowPath(resume, `/joined?${app}`),
    );
  }

  async function complete(ctx: WebContext, input: JoinInput) {
    const found = await describeJoin(services, tokenOf(ctx));
    const flow = flowAfter(found.ok ? found.value.resume : undefined);
    const outcome = await join(services, ctx.state.visitor, flow, tokenOf(ctx), input);
    if (!outcome.ok) return show(ctx, { name: input.name, refusal: outcome });
    saveFlow(site, ctx, flow);
    carryOn(site, ctx, outcome.value, flowPath(flow));
  }

  router.get(['/join/:token', '/join/:token/passkey'], (ctx) => show(ctx));

  router.post('/join/:token', async (ctx) => {
    const form = await readForm(site, ctx, linkScope(ctx), { 'name?': LINE, password: SECRET });
    await complete(ctx, form);
  });

  router.post('/join/:token/passkey/options', async (ctx) => {
    await readForm(site, ctx, linkScope(ctx), {});
    sendJson(site, ctx, await joinOptions(services, ctx.state.visitor, tokenOf(ctx)));
  });

  router.post('/join/:token/passkey', async (ctx) => {
    const form = await readForm(site, ctx, linkScope(ctx), { 'name?': LINE, response: WEBAUTHN });
    await complete(ctx, { name: form.name, factor: { type: 'passkey', response: form.response } });
  });
}
