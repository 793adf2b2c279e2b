import type { IncomingMessage, ServerResponse } from 'node:http';
import type { InteractionResults } from 'oidc-provider';
import { type Registered, registerClient } from '../ceremonies/registration.ts';
import type { Services } from '../ceremonies/services.ts';
import { randomId } from '../crypto/random.ts';
import type { Visitor } from '../domain/caller.ts';
import type { Flow } from '../domain/flow.ts';
import type { Outcome } from '../domain/outcome.ts';
import type { Denial } from '../domain/remote-request.ts';
import { certificateReader } from './certificates.ts';
import { readJson } from './json-body.ts';
import type { Pages } from './pages.ts';
import { createProvider } from './provider.ts';
import { beginRequest } from './request.ts';
import { parseSelfDeclared } from './self-declared.ts';
import { loadSigningKeys, type SigningJwk } from './signing-keys.ts';
import { loadSurroundings } from './surroundings.ts';
import { plainUserinfo } from './userinfo.ts';

const MAX_REGISTRATION_BYTES = 32 * 1024;

export type FlowResult = { consentedBy: string } | Denial;

/** All that the rest of Gatehouse sees of the protocol library. */
export interface Protocol {
  handle(req: IncomingMessage, res: ServerResponse, visitor: Visitor): Promise<void>;
  /** The app's request behind a flow, unless it has been answered or has expired. */
  pendingRequest(flow: Flow): Promise<{ consentTo: string[]; destination: string } | undefined>;
  /** Leaves a result for the request to find when it resumes. False if it is no longer pending. */
  answer(flow: Flow, result: FlowResult): Promise<boolean>;
  /** A service's live, opaque bearer token. One that is bound to a key or certificate is not. */
  findServiceToken(token: string): Promise<{ clientId: string; scope?: string } | undefined>;
  /** Dynamic registration, from the JSON in the request's body. */
  register(req: IncomingMessage, visitor: Visitor, token: string): Promise<Outcome<Registered>>;
  /** Takes up keys that have been rotated, by this node or another, or by the passing of time. */
  refreshKeys(): Promise<void>;
}

export async function createProtocol(services: Services, pages: Pages): Promise<Protocol> {
  const surroundings = await loadSurroundings(services, pages);
  const certificateOf = certificateReader(services);
  const answerUserinfo = plainUserinfo(services);
  const nameOf = (keys: SigningJwk[]) => keys.map(({ kid }) => kid).join();
  function build(keys: SigningJwk[]) {
    const provider = createProvider(services, surroundings, keys);
    return { name: nameOf(keys), provider, callback: provider.callback() };
  }
  let current = build(await loadSigningKeys(services));

  return {
    async handle(req, res, visitor) {
      beginRequest(req, visitor, certificateOf(req));
      if (!(await answerUserinfo(req, res))) await current.callback(req, res);
    },

    async pendingRequest(flow) {
      const interaction = await current.provider.Interaction.find(flow.id);
      if (!interaction) return undefined;
      const { hostname, protocol } = new URL(String(interaction.params.redirect_uri));
      const destination = protocol.startsWith('http') ? hostname : protocol;
      return { consentTo: interaction.prompt.details.consentTo as string[], destination };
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
      if (!token?.clientId || token.isSenderConstrained()) return undefined;
      return { clientId: token.clientId, scope: token.scope };
    },

    register: (req, visitor, token) =>
      registerClient(services, visitor, token, async () => {
        const body = await readJson(req, MAX_REGISTRATION_BYTES);
        const defaults = {
          client_id: randomId(),
          token_endpoint_auth_method: 'client_secret_basic',
        } as const;
        return body.ok ? parseSelfDeclared(current.provider, body.value, defaults) : body;
      }),

    async refreshKeys() {
      const keys = await loadSigningKeys(services);
      if (nameOf(keys) !== current.name) current = build(keys);
    },
  };
}
