import { type Adapter, type AdapterPayload, errors } from 'oidc-provider';
import { chargeAnonymousWrite, forgiveAnonymousWrite } from '../../ceremonies/anonymous.ts';
import type { Services } from '../../ceremonies/services.ts';
import type { Refusal } from '../../domain/outcome.ts';
import { SECOND } from '../../domain/time.ts';
import { insert, remove, replace } from '../../storage/writes.ts';
import { currentContext, requestOf, standingOf } from '../request.ts';

/** An opaque token's id is the bearer value, so it is stored hashed and its payload encrypted. */
function artefacts({ volatile, keyring, clock }: Services, model: string) {
  const keyOf = (id: string) => keyring.digest('artefact_id', `${model}:${id}`);

  return {
    async create(id: string, { jti: _, ...payload }: AdapterPayload, expiresIn = 0) {
      const key = keyOf(id);
      const sealed = keyring.seal('artefact', payload, key);
      const expiresAt = clock.now() + expiresIn * SECOND;
      await volatile.commit([insert('artefact', { id: key, model, payload: sealed, expiresAt })]);
    },

    /** What has gone since it was read stays gone. */
    async update(id: string, { jti: _, ...payload }: AdapterPayload) {
      const stored = await volatile.get('artefact', keyOf(id));
      if (!stored) return;
      const sealed = keyring.seal('artefact', payload, stored.id);
      await volatile.commit([replace('artefact', stored, { ...stored, payload: sealed })]);
    },

    async find(id: string): Promise<AdapterPayload | undefined> {
      const stored = await volatile.get('artefact', keyOf(id));
      return (
        stored && {
          ...keyring.open<AdapterPayload>('artefact', stored.payload, stored.id),
          jti: id,
        }
      );
    },

    /** True for the one caller that removed it. */
    async take(id: string): Promise<boolean> {
      const stored = await volatile.get('artefact', keyOf(id));
      return stored !== undefined && (await volatile.commit([remove('artefact', stored)])).ok;
    },
  };
}

export function interactionAdapter(services: Services): Partial<Adapter> {
  const { create, update, find, take } = artefacts(services, 'Interaction');
  return {
    // Not tied to the session that it began in: another tab may sign in or out meanwhile.
    async upsert(id, { session: _, ...payload }, expiresIn) {
      if (payload.result) return update(id, payload);
      const charged = await chargeAnonymousWrite(services, requestOf().visitor);
      if (!charged.ok) throw tooManyRequests(charged);
      await create(id, payload, expiresIn);
    },
    find,
    async destroy(id) {
      if (!(await take(id))) throw new errors.SessionNotFound('the request was already resumed');
      const { signedIn, visitor } = requestOf();
      if (signedIn) await forgiveAnonymousWrite(services, visitor);
    },
  };
}

function tooManyRequests({ retryAfter = 0 }: Refusal) {
  currentContext().set('Retry-After', String(Math.ceil(retryAfter / SECOND)));
  const error = new errors.TemporarilyUnavailable('too many unfinished sign-ins from this address');
  return Object.assign(error, { status: 429, statusCode: 429, allow_redirect: false });
}

export function accessTokenAdapter(services: Services, model: string): Partial<Adapter> {
  const { create, find, take } = artefacts(services, model);
  return {
    upsert: create,
    async find(id) {
      const token = await find(id);
      return token?.grantId && !(await standingOf(services, token.grantId)) ? undefined : token;
    },
    async destroy(id) {
      await take(id);
    },
  };
}
