import Provider from 'oidc-provider';
import type { Services } from '../ceremonies/services.ts';
import { acceptedHashes } from '../domain/api-key.ts';
import { deriveRefreshTokens } from './adapter/refresh-tokens.ts';
import { screenCarriedJson } from './carried-json.ts';
import { recordOf } from './clients.ts';
import { createConfiguration } from './configuration.ts';
import { withholdErrorRedirects } from './metadata-documents.ts';
import { withPlainContexts } from './plain-context.ts';
import { detectReplays } from './possession.ts';
import { amendReplies } from './replies.ts';
import { projectSessions } from './session-projection.ts';
import type { SigningJwk } from './signing-keys.ts';
import type { Surroundings } from './surroundings.ts';
import { registerWorkloadGrant } from './workload-grant.ts';

/** A provider holds no state but its keys, so another can take its place between two requests. */
export function createProvider(
  services: Services,
  surroundings: Surroundings,
  keys: SigningJwk[],
): Provider {
  const { settings, keyring, clock } = services;
  const configuration = createConfiguration(services, surroundings, { keys });
  const provider = withPlainContexts(() => new Provider(settings.issuer, configuration));

  // The forwarded headers that it reads were written by our own edge, from the issuer.
  provider.proxy = true;
  provider.context.mountPath = new URL(settings.issuer).pathname.replace(/\/$/, '');
  provider.Client.prototype.compareClientSecret = function (secret) {
    const hashes = acceptedHashes(recordOf(this), clock.now());
    return hashes.some((hash) => keyring.matches('client_secret', secret, hash));
  };
  projectSessions(provider, services);
  deriveRefreshTokens(provider, services);
  withholdErrorRedirects(provider);
  screenCarriedJson(provider);
  detectReplays(provider, services);
  registerWorkloadGrant(provider, services, surroundings.workloadIssuers);
  amendReplies(provider, services, surroundings.pages);
  return provider;
}
