import type { IncomingMessage, ServerResponse } from 'node:http';
import type { InteractionResults } from 'oidc-provider';
import type { Services } from '../ceremonies/services.ts';
import type { Visitor } from '../domain/caller.ts';
import type { Flow } from '../domain/flow.ts';
import type { Pages } from './pages.ts';
import { createProvider } from './provider.ts';
import { beginRequest } from './request.ts';
import { loadSigningKeys, type SigningJwk } from './signing-keys.ts';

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
  /** A live, opaque client-credentials token. */
  findServiceToken(token: string): Promise<{ clientId: string; scope?: string } | undefined>;
  /** Takes up keys that have been rotated, by this node or another, or by the passing of time. */
  refreshKeys(): Promise<void>;
}

export async function createProtocol(services: Services, pages: Pages): Promise<Protocol> {
  const nameOf = (keys: SigningJwk[]) => keys.map(({ kid }) => kid).join();
  function build(keys: SigningJwk[]) {
    const provider = createProvider(services, pages, keys);
    return { name: nameOf(keys), provider, callback: provider.callback() };
  }
  let current = build(await loadSigningKeys(services));

  return {
    async handle(req, res, visitor) {
      beginRequest(req, visitor);
      await current.callback(req, res);
    },

    async pendingRequest(flow) {
      const interaction = await current.provider.Interaction.find(flow.id);
      return interaction && { consentTo: interaction.prompt.details.consentTo as string[] };
    },

    async answer(flow, result) {
      const interaction = await current.provider.Interaction.find(flow.id);
      if (!interaction) return false;
      interaction.result = result as InteractionResults;
      await interaction.persist();
      return true;
    },

    async findServiceToken(value) {
      const token = await current.provider.ClientCredentials.find(value);
      return token?.clientId ? { clientId: token.clientId, scope: token.scope } : undefined;
    },

    async refreshKeys() {
      const keys = await loadSigningKeys(services);
      if (nameOf(keys) !== current.name) current = build(keys);
    },
  };
}
