import type { Adapter } from 'oidc-provider';
import type { Services } from '../../ceremonies/services.ts';
import { isDocumentId } from '../../domain/client.ts';
import { toLibraryMetadata } from '../clients.ts';
import { clientFromDocument } from '../metadata-documents.ts';
import { storedClient } from '../request.ts';
import { accessTokenAdapter, interactionAdapter, pushedRequestAdapter } from './artefacts.ts';
import { codeAdapter } from './codes.ts';
import { grantAdapter } from './grants.ts';
import { refreshTokenAdapter } from './refresh-tokens.ts';
import { remoteRequestAdapter } from './remote-requests.ts';

const clientAdapter = (services: Services): Partial<Adapter> => ({
  async find(id) {
    const stored = await storedClient(services, id);
    const client = isDocumentId(id) ? await clientFromDocument(services, id, stored) : stored;
    return client && toLibraryMetadata(client);
  },
});

const MODELS: Record<string, (services: Services, model: string) => Partial<Adapter>> = {
  AccessToken: accessTokenAdapter,
  AuthorizationCode: codeAdapter,
  BackchannelAuthenticationRequest: remoteRequestAdapter,
  Client: clientAdapter,
  ClientCredentials: accessTokenAdapter,
  DeviceCode: remoteRequestAdapter,
  Grant: grantAdapter,
  Interaction: interactionAdapter,
  PushedAuthorizationRequest: pushedRequestAdapter,
  RefreshToken: refreshTokenAdapter,
};

/** Anything that the library asks for and we have not thought about fails closed. */
export const createAdapter =
  (services: Services) =>
  (model: string): Adapter => {
    const unsupported = (operation: string) => () =>
      Promise.reject(new Error(`The adapter does not support ${model}.${operation}`));
    return {
      upsert: unsupported('upsert'),
      find: unsupported('find'),
      findByUid: unsupported('findByUid'),
      findByUserCode: unsupported('findByUserCode'),
      consume: unsupported('consume'),
      destroy: unsupported('destroy'),
      // A token is good only while its grant stands, so removing the grant has revoked them all.
      async revokeByGrantId() {},
      ...MODELS[model]?.(services, model),
    };
  };
