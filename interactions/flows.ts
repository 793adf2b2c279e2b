import type { Context } from 'koa';
import { findClient } from '../src/ceremonies/administration/clients.ts';
import { denyRemoteRequest } from '../src/ceremonies/remote-requests.ts';
import { randomToken } from '../src/crypto/random.ts';
import { clientHome, clientName } from '../src/domain/client.ts';
import type { Demand } from '../src/domain/demand.ts';
import { FLOW_LIFETIME, type Flow } from '../src/domain/flow.ts';
import type { FlowResult } from '../src/oidc/protocol.ts';
import { logoPath } from './client-logo.ts';
import { sealedCookie } from './http/cookies.ts';
import { type Fields, type Form, formToken, readForm } from './http/forms.ts';
import { type Action, redirect, renderMessage } from './http/respond.ts';
import type { Front, Site, WebContext, WebRouter } from './site.ts';

export const flowPath = ({ id }: Pick<Flow, 'id'>, rest = '') => `/interaction/${id}${rest}`;

/** Each flow's cookie has its own path, which is what keeps two tabs apart. */
const flowCookie = (front: Front, id: string) =>
  sealedCookie<Flow>(front, 'flow', flowPath({ id }));

export const saveFlow = (front: Front, ctx: Context, flow: Flow) =>
  flowCookie(front, flow.id).write(ctx, flow);

export const readFlow = (front: Front, ctx: WebContext) => flowWithId(front, ctx, ctx.params.flow);

export function flowWithId(front: Front, ctx: Context, id = ''): Flow | undefined {
  return /^[\w-]{1,64}$/.test(id) ? flowCookie(front, id).read(ctx) : undefined;
}

/** A flow for one of our own pages, which it returns to. */
export const ownFlow = ({ services }: Front, demand: Demand, returnTo: string): Flow => ({
  id: randomToken(),
  demand,
  returnTo,
  expiresAt: services.clock.now() + FLOW_LIFETIME,
});

export async function appOf({ services }: Front, clientId: string | undefined) {
  const client = clientId ? await findClient(services, clientId) : undefined;
  return client && { name: clientName(client), home: clientHome(client), logo: logoPath(client) };
}

export async function backToApp(front: Front, clientId: string | undefined): Promise<Action[]> {
  const app = await appOf(front, clientId);
  return app?.home
    ? [{ label: front.views.t('common.continue_to', { app: app.name }), href: app.home }]
    : [];
}

/** What every page of a flow needs. `at` gives the address of another of its pages. */
export async function flowView(front: Front, flow: Flow) {
  const app = await appOf(front, flow.clientId);
  return {
    app: app?.name,
    appLogo: app?.logo,
    formToken: formToken(front, `flow:${flow.id}`),
    at: (rest = '') => front.views.path(flowPath(flow, rest)),
  };
}

export async function showExpired(front: Front, ctx: Context, clientId?: string) {
  const { t } = front.views;
  ctx.status = 400;
  const actions = await backToApp(front, clientId);
  renderMessage(front, ctx, {
    symbol: 'clock',
    title: t('protocol.expired.title'),
    text: t('protocol.expired.text'),
    actions,
  });
}

/** Sends the browser back to whoever asked, who then judges the session for itself. */
export async function leaveFlow(site: Site, ctx: Context, flow: Flow, result?: FlowResult) {
  const { services, protocol } = site;
  if (flow.remote && result && 'error' in result) {
    await denyRemoteRequest(services, ctx.state.visitor, flow.remote.id, result);
  }
  const pending =
    !flow.clientId ||
    flow.remote ||
    (await (result ? protocol.answer(flow, result) : protocol.pendingRequest(flow)));
  if (pending) redirect(site, ctx, flow.returnTo);
  else await showExpired(site, ctx, flow.clientId);
}

/** Declares routes under `/interaction/<id>`, which run only in the browser that holds the flow. */
export function flowRouter(router: WebRouter, front: Front) {
  const within = (handle: (ctx: WebContext, flow: Flow) => Promise<void>) => (ctx: WebContext) => {
    const flow = readFlow(front, ctx);
    return flow ? handle(ctx, flow) : showExpired(front, ctx);
  };
  return {
    get(rest: string, handle: (ctx: WebContext, flow: Flow) => Promise<void>) {
      router.get(flowPath({ id: ':flow' }, rest), within(handle));
    },
    post<const F extends Fields>(
      rest: string,
      fields: F,
      handle: (ctx: WebContext, flow: Flow, form: Form<F>) => Promise<void>,
    ) {
      router.post(
        flowPath({ id: ':flow' }, rest),
        within(async (ctx, flow) =>
          handle(ctx, flow, await readForm(front, ctx, `flow:${flow.id}`, fields)),
        ),
      );
    },
  };
}
