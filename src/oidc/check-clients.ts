import { generateKeyPairSync } from 'node:crypto';
import Provider, { type Adapter, errors } from 'oidc-provider';
import { AUTH_METHODS, type ClientMetadata, SCOPES, usesSecret } from '../domain/client.ts';
import { OperatorError } from '../domain/faults.ts';
import { extraClientMetadata, toLibraryMetadata } from './clients.ts';

/**
 * Runs the library's own checks on clients before they are saved, so that a bad one is named now
 * and not at its first sign-in. It needs no database and none of the real keys.
 */
export async function checkClients(issuer: string, clients: readonly ClientMetadata[]) {
  if (clients.length === 0) return;
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const { Client } = new Provider(issuer, {
    adapter: () => ({}) as Adapter,
    jwks: { keys: [privateKey.export({ format: 'jwk' })] },
    scopes: [...SCOPES],
    extraClientMetadata,
    clientAuthMethods: [...AUTH_METHODS],
    features: {
      devInteractions: { enabled: false },
      clientCredentials: { enabled: true },
      mTLS: {
        enabled: true,
        tlsClientAuth: true,
        selfSignedTlsClientAuth: true,
        getCertificate: () => undefined,
        certificateAuthorized: () => false,
        certificateSubjectMatches: () => false,
      },
    },
  });
  for (const client of clients) {
    const secret = usesSecret(client) ? 'checked elsewhere' : undefined;
    try {
      await Client.validate({
        ...toLibraryMetadata({ metadata: client, secretHash: secret }),
        // These depend on keys and grants that only the real provider has.
        id_token_signed_response_alg: 'ES256',
        grant_types: client.grant_types.filter((name) => name === 'authorization_code'),
      });
    } catch (error) {
      if (!(error instanceof errors.OIDCProviderError)) throw error;
      throw new OperatorError(
        `The client ${client.client_id} is not valid: ${error.error_description}`,
      );
    }
  }
}
