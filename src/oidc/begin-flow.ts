import { errors, type Interaction, type KoaContextWithOIDC } from 'oidc-provider';
import type { Services } from '../ceremonies/services.ts';
import { requireStepUp } from '../ceremonies/sign-in/session.ts';
import { FLOW_LIFETIME, type Flow } from '../domain/flow.ts';
import { MAX_ADDRESS_LENGTH } from '../domain/identifier.ts';
import { demandOf } from './demand.ts';
import type { Pages, PromptName } from './pages.ts';
import { requestOf } from './request.ts';

export function checkLoginHint(hint: unknown): void {
  if (typeof hint === 'string' && hint.length > MAX_ADDRESS_LENGTH) {
    throw new errors.InvalidRequest(`login_hint is longer than ${MAX_ADDRESS_LENGTH} characters`);
  }
}

const LANGUAGE_TAG = /^(?=.{2,35}$)[a-z]{2,8}(-[a-z0-9]{1,8})*$/i;
const MAX_LOCALES = 5;

/** OpenID Connect Core, section 3.1.2.1: a locale that is of no use is no error. */
export const uiLocalesOf = (sent: unknown) =>
  typeof sent === 'string'
    ? sent
        .split(' ')
        .filter((tag) => LANGUAGE_TAG.test(tag))
        .slice(0, MAX_LOCALES)
    : undefined;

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
    uiLocales: uiLocalesOf(params.ui_locales),
    expiresAt: services.clock.now() + FLOW_LIFETIME,
  };
  const { visitor, signedIn } = requestOf(ctx);
  if (signedIn && prompt.name === 'login') await requireStepUp(services, visitor, flow);
  return pages.beginFlow(ctx, flow, prompt.name as PromptName);
}
