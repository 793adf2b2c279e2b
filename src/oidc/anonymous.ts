import { errors } from 'oidc-provider';
import { chargeAnonymousWrite, forgiveAnonymousWrite } from '../ceremonies/anonymous.ts';
import type { Services } from '../ceremonies/services.ts';
import type { Refusal } from '../domain/outcome.ts';
import { SECOND } from '../domain/time.ts';
import { currentContext, requestOf } from './request.ts';

export function tooManyRequests({ retryAfter = 0 }: Refusal, description: string) {
  currentContext().set('Retry-After', String(Math.ceil(retryAfter / SECOND)));
  const error = new errors.TemporarilyUnavailable(description);
  return Object.assign(error, { status: 429, statusCode: 429, allow_redirect: false });
}

/** Before a request that anybody could have sent writes a record. It counts once a request. */
export async function chargeAnonymous(services: Services): Promise<void> {
  const request = requestOf();
  request.charge ??= chargeAnonymousWrite(services, request.visitor);
  const charged = await request.charge;
  if (!charged.ok) throw tooManyRequests(charged, 'too many unfinished sign-ins from this address');
}

export const forgiveAnonymous = (services: Services) =>
  forgiveAnonymousWrite(services, requestOf().visitor);
