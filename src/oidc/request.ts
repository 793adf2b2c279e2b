import type { X509Certificate } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import Provider, { type KoaContextWithOIDC } from 'oidc-provider';
import { findClient } from '../ceremonies/administration/clients.ts';
import { findStanding, type Standing } from '../ceremonies/grants.ts';
import type { Services } from '../ceremonies/services.ts';
import type { SignedIn } from '../ceremonies/sessions.ts';
import type { Workload } from '../ceremonies/workloads.ts';
import type { Visitor } from '../domain/caller.ts';
import type { Outcome } from '../domain/outcome.ts';

/** What we know about one protocol request. The library's hooks have no other way to share it. */
export interface ProtocolRequest {
  visitor: Visitor;
  certificate?: X509Certificate;
  signedIn?: SignedIn;
  workload?: Workload;
  charge?: Promise<Outcome<unknown>>;
  standings: Map<string, Promise<Standing | undefined>>;
  clients: Map<string, ReturnType<typeof findClient>>;
}

// Not a WeakMap: V8's quick collections keep its values alive, and with them every record read.
const REQUEST = Symbol('protocol request');

type Carrier = IncomingMessage & { [REQUEST]?: ProtocolRequest };

type Context = { req: Carrier };

export function beginRequest(req: Carrier, visitor: Visitor, certificate?: X509Certificate): void {
  req[REQUEST] = { visitor, certificate, standings: new Map(), clients: new Map() };
}

/** Adapters are not handed the context, but they run inside it. */
export function currentContext(): KoaContextWithOIDC {
  if (!Provider.ctx) throw new Error('Not inside a protocol request');
  return Provider.ctx;
}

export function requestOf(ctx: Context = currentContext()): ProtocolRequest {
  const request = ctx.req[REQUEST];
  if (!request) throw new Error('The request did not come through Protocol.handle');
  return request;
}

/** The library looks a client up, and so does the check of its grant. One read serves both. */
export function storedClient(services: Services, id: string, ctx: Context = currentContext()) {
  const { clients } = requestOf(ctx);
  const client = clients.get(id) ?? findClient(services, id);
  clients.set(id, client);
  return client;
}

/**
 * The library asks about one grant several times in a request. Reading it once saves the trips, and
 * lets the winner of a race for a code finish while the losers revoke.
 */
export function standingOf(services: Services, grantId: string, ctx: Context = currentContext()) {
  const { standings } = requestOf(ctx);
  const standing =
    standings.get(grantId) ??
    findStanding(services, grantId, (id) => storedClient(services, id, ctx));
  standings.set(grantId, standing);
  return standing;
}
