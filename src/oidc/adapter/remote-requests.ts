import { type Adapter, errors } from 'oidc-provider';
import { promptApprovers } from '../../ceremonies/approvals/app-requests.ts';
import {
  findRemoteRequest,
  hashUserCode,
  openRemoteRequest,
} from '../../ceremonies/remote-requests.ts';
import type { Services } from '../../ceremonies/services.ts';
import { LINGER, type RemoteRequest } from '../../domain/remote-request.ts';
import { SECOND } from '../../domain/time.ts';
import { requestedAccess } from '../access.ts';
import { chargeAnonymous, forgiveAnonymous, tooManyRequests } from '../anonymous.ts';
import { uiLocalesOf } from '../begin-flow.ts';
import { recordOf } from '../clients.ts';
import { demandOf } from '../demand.ts';
import { currentContext, requestOf } from '../request.ts';
import { grantIdOf, grantSource } from './codes.ts';

/** Anybody can have this much stored, in the name of a public client. */
const MAX_KEPT_LENGTH = 8192;

/** RFC 8628, section 3.5. The library would never say `slow_down`, and goes by the system clock. */
async function answerPoll({ throttles, clock }: Services, request: RemoteRequest): Promise<Error> {
  const { id, clientId, denial, answerBy } = request;
  if (clientId !== currentContext().oidc.client?.clientId)
    return new errors.InvalidGrant('client mismatch');
  if (denial) return new errors.CustomOIDCProviderError(denial.error, denial.error_description);
  if (clock.now() >= answerBy) return new errors.ExpiredToken('nobody answered in time');
  const charged = await throttles.charge(['polls_by_request'], { device: id });
  return charged.ok ? new errors.AuthorizationPending() : new errors.SlowDown();
}

async function prompt(services: Services, request: RemoteRequest, subject: string, text: unknown) {
  const prompted = await promptApprovers(services, requestOf().visitor, {
    ...request,
    demand: { ...request.demand, subject },
    prompt: { subject, message: typeof text === 'string' ? text : undefined },
  });
  if (prompted.ok) return;
  throw prompted.code === 'throttled'
    ? tooManyRequests(prompted, 'this person has too many unapproved requests')
    : new errors.UnknownUserId('could not identify end-user');
}

/** For a secret that is polled with. It names a request until that is approved, and then a grant. */
export function remoteRequestAdapter(services: Services, model: string): Partial<Adapter> {
  const { keyring, clock } = services;
  const approved = grantSource(services, model);

  return {
    async upsert(secret, { userCode, accountId }, expiresIn = 0) {
      const ctx = currentContext();
      const { claims, nonce, ui_locales, binding_message } = ctx.oidc.params ?? {};
      const [access, demand] = [requestedAccess(ctx), demandOf(services, ctx)];
      const clientId = recordOf(ctx.oidc.client).id;
      const id = grantIdOf(services, model, secret);
      const audiences = Object.keys(access.resources);
      const payload = {
        clientId,
        nonce,
        claims: typeof claims === 'string' ? JSON.parse(claims) : undefined,
        scope: [...new Set([...access.scopes, ...Object.values(access.resources).flat()])].join(
          ' ',
        ),
        resource: audiences.length > 1 ? audiences : audiences[0],
      };
      if (JSON.stringify(payload).length > MAX_KEPT_LENGTH) {
        throw new errors.InvalidRequest(
          `scope, claims and nonce are over ${MAX_KEPT_LENGTH} characters`,
        );
      }
      await chargeAnonymous(services);
      const now = clock.now();
      const answerBy = now + expiresIn * SECOND;
      const request: RemoteRequest = {
        id,
        clientId,
        userCodeHash: userCode && hashUserCode(services, userCode),
        demand,
        access,
        payload: keyring.seal('artefact', payload, id),
        uiLocales: uiLocalesOf(ui_locales),
        sourceIp: requestOf(ctx).visitor.sourceIp,
        createdAt: now,
        answerBy,
        expiresAt: answerBy + LINGER,
      };
      if (accountId) return prompt(services, request, accountId, binding_message);
      if (!(await openRemoteRequest(services, request))) {
        throw new errors.TemporarilyUnavailable('the user code is in use; ask again');
      }
    },

    // In this order, an approval between the two reads cannot hide from both.
    async find(secret) {
      const request = await findRemoteRequest(services, grantIdOf(services, model, secret));
      if (request) throw await answerPoll(services, request);
      return approved.find(secret);
    },

    async consume(secret) {
      await approved.consume(secret);
      await forgiveAnonymous(services);
    },
  };
}
