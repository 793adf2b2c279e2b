import { errors, type Interaction, type KoaContextWithOIDC } from 'oidc-provider';
import type { Services } from '../ceremonies/services.ts';
import { requireStepUp } from '../ceremonies/sign-in/session.ts';
import { FLOW_LIFETIME, type Flow } from '../domain/flow.ts';
import { MAX_ADDRESS_LENGTH } from '../domain/identifier.ts';
import { demandOf } from './demand.ts';
import type { Pages } from './pages.ts';
import { requestOf } from './request.ts';

export function checkLoginHint(hint: unknown): void {
  if (typeof hint === 'string' && hint.length > MAX_ADDRESS_LENGTH) {
    throw new errors.InvalidRequest(`login_hint is longer than ${MAX_ADDRESS_LENGTH} characters`);
  }
}

/** Turns the library's interaction into a flow for the hosted pages. */
export async function beginFlow(
  services: Services,
  pages: Pages,
  ctx: KoaContextWithOIDC,
  { uid, returnTo, params, prompt }: Interaction,
): Promise<string> {
  const flow: Flow = {
    id: uid,
    demand: demandOf(services, ctx),
    returnTo,
    clientId: ctx.oidc.client?.clientId,
    loginHint: typeof params.login_hint === 'string' ? params.login_hint : undefined,
    expiresAt: services.clock.now() + FLOW_LIFETIME,
  };
  if (prompt.name === 'consent') return pages.beginFlow(ctx, flow, 'consent');
  const { visitor, signedIn } = requestOf(ctx);
  if (signedIn) await requireStepUp(services, visitor, flow);
  return pages.beginFlow(ctx, flow, 'sign-in');
}
