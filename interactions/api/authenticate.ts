import { API_KEY_PREFIX } from '../../src/ceremonies/administration/api-keys.ts';
import { staffFromApiKey, staffFromClient } from '../../src/ceremonies/administration/staff.ts';
import type { Staff } from '../../src/domain/caller.ts';
import { type Outcome, refuse } from '../../src/domain/outcome.ts';
import type { Site, WebContext } from '../site.ts';
import { sendProblem } from './problems.ts';

async function holderOf(site: Site, ctx: WebContext, token: string): Promise<Outcome<Staff>> {
  const { services, protocol } = site;
  const { visitor } = ctx.state;
  if (token.startsWith(API_KEY_PREFIX)) return staffFromApiKey(services, visitor, token);
  const found = await protocol.findServiceToken(token);
  return found
    ? staffFromClient(services, visitor, found)
    : refuse('sign_in_required', 'service_token_unknown_or_expired');
}

/**
 * The caller, or nothing once a 401 has been sent (RFC 6750). Cookies count for nothing here, so
 * no other site can make an administrator's browser call the API.
 */
export async function authenticate(site: Site, ctx: WebContext): Promise<Staff | undefined> {
  const [, token] = /^Bearer +([\w.~+/=-]{1,2048})$/i.exec(ctx.get('authorization')) ?? [];
  const holder = token ? await holderOf(site, ctx, token) : undefined;
  if (holder?.ok) return holder.value;

  if (holder) {
    const { sourceIp } = ctx.state.visitor;
    site.services.log.debug({ reason: holder.reason, sourceIp }, 'The API refused a bearer token');
  }
  ctx.set('WWW-Authenticate', holder ? 'Bearer error="invalid_token"' : 'Bearer');
  sendProblem(ctx, {
    status: 401,
    code: holder ? 'invalid_token' : 'token_required',
    detail: holder
      ? 'The API key or token is unknown, has expired or has been revoked.'
      : 'Send an API key or a client-credentials token, as Authorization: Bearer <token>.',
  });
  return undefined;
}
