import { type Adapter, type AdapterPayload, errors } from 'oidc-provider';
import { findClient } from '../../ceremonies/administration/clients.ts';
import { useOnce } from '../../ceremonies/markers.ts';
import type { Services } from '../../ceremonies/services.ts';
import { DAY, SECOND } from '../../domain/time.ts';
import { insert, remove, replace } from '../../storage/writes.ts';
import { chargeAnonymous, forgiveAnonymous } from '../anonymous.ts';
import { isPublic } from '../clients.ts';
import { currentContext, requestOf, standingOf } from '../request.ts';

/** An opaque token's id is the bearer value, so it is stored hashed and its payload encrypted. */
export function artefacts({ volatile, keyring, clock }: Services, model: string) {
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
      await chargeAnonymous(services);
      await create(id, payload, expiresIn);
    },
    find,
    async destroy(id) {
      if (!(await take(id))) throw new errors.SessionNotFound('the request was already resumed');
      if (requestOf().signedIn) await forgiveAnonymous(services);
    },
  };
}

/** RFC 9126. A pushed request is spent by the code that it leads to, so a reload does no harm. */
export function pushedRequestAdapter(services: Services, model: string): Partial<Adapter> {
  const { create, find, take } = artefacts(services, model);
  const byAnybody = () => isPublic(currentContext().oidc.client);
  return {
    async upsert(id, payload, expiresIn) {
      if (byAnybody()) await chargeAnonymous(services);
      await create(id, payload, expiresIn);
    },
    // A sign-in outlasts the record, and the library spends only what it can still find.
    find: async (id) => (currentContext().oidc.route === 'resume' ? { jti: id } : find(id)),
    async consume(id) {
      if (!(await useOnce(services, [model, id], services.clock.now() + DAY))) {
        throw new errors.InvalidRequestUri('request_uri was already used');
      }
      await Promise.all([take(id), byAnybody() && forgiveAnonymous(services)]);
    },
  };
}

/** A service's token has no grant. It ends with its client, whoever takes that id afterwards. */
async function stands(services: Services, { grantId, clientId = '', issuedAt }: AdapterPayload) {
  if (grantId) return (await standingOf(services, grantId)) !== undefined;
  const client = await findClient(services, clientId);
  return client !== undefined && client.createdAt <= Number(issuedAt);
}

export function accessTokenAdapter(services: Services, model: string): Partial<Adapter> {
  const { create, find, take } = artefacts(services, model);
  return {
    upsert: (id, payload, expiresIn) =>
      create(id, { ...payload, issuedAt: services.clock.now() }, expiresIn),
    async find(id) {
      const token = await find(id);
      return token && (await stands(services, token)) ? token : undefined;
    },
    async destroy(id) {
      await take(id);
    },
  };
}
