import type { IncomingMessage, ServerResponse } from 'node:http';
import Provider, { type InteractionResults } from 'oidc-provider';
import type { Services } from '../ceremonies/services.ts';
import type { Visitor } from '../domain/caller.ts';
import type { Flow } from '../domain/flow.ts';
import { deriveRefreshTokens } from './adapter/refresh-tokens.ts';
import { createConfiguration } from './configuration.ts';
import type { Pages } from './pages.ts';
import { amendReplies } from './replies.ts';
import { beginRequest } from './request.ts';
import { projectSessions } from './session-projection.ts';
import { loadSigningKeys } from './signing-keys.ts';

export type FlowResult =
  | { consentedBy: string }
  | { error: 'access_denied' | 'unmet_authentication_requirements'; error_description: string };

/** All that the rest of Gatehouse sees of the protocol library. */
export interface Protocol {
  handle(req: IncomingMessage, res: ServerResponse, visitor: Visitor): Promise<void>;
  /** The app's request behind a flow, unless it has been answered or has expired. */
  pendingRequest(flow: Flow): Promise<{ consentTo: string[] } | undefined>;
  /** Leaves a result for the request to find when it resumes. False if it is no longer pending. */
  answer(flow: Flow, result: FlowResult): Promise<boolean>;
}

export async function createProtocol(services: Services, pages: Pages): Promise<Protocol> {
  const { settings, keyring } = services;
  const jwks = await loadSigningKeys(services);
  const provider = new Provider(settings.issuer, createConfiguration(services, pages, jwks));
  const mountPath = new URL(settings.issuer).pathname.replace(/\/$/, '');

  // The forwarded headers that it reads were written by our own edge, from the issuer.
  provider.proxy = true;
  provider.context.mountPath = mountPath;
  provider.Client.prototype.compareClientSecret = function (secret) {
    return keyring.matches('client_secret', secret, this.clientSecret ?? '');
  };
  projectSessions(provider, services);
  deriveRefreshTokens(provider, services);
  amendReplies(provider, services, pages);
  const callback = provider.callback();

  return {
    async handle(req, res, visitor) {
      beginRequest(req, visitor);
      await callback(req, res);
    },

    async pendingRequest(flow) {
      const interaction = await provider.Interaction.find(flow.id);
      return interaction && { consentTo: interaction.prompt.details.consentTo as string[] };
    },

    async answer(flow, result) {
      const interaction = await provider.Interaction.find(flow.id);
      if (!interaction) return false;
      interaction.result = result as InteractionResults;
      await interaction.persist();
      return true;
    },
  };
}
