import type { IncomingMessage } from 'node:http';
import Provider, { errors } from 'oidc-provider';

const MAX_DEPTH = 16;
const JWT_PARAMETERS = ['request', 'client_assertion', 'id_token_hint'];

/** What is not JSON at all is left for the library to refuse. */
function parsed(text: unknown): unknown {
  try {
    return typeof text === 'string' ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

/** Copying a deep value overflows the stack, and a member named `toString` breaks `String`. */
function isTame(value: unknown, depth = 0): boolean {
  if (typeof value !== 'object' || value === null) return true;
  if (depth === MAX_DEPTH || Object.hasOwn(value, 'toString')) return false;
  return Object.entries(value).every(
    ([name, member]) =>
      isTame(member, depth + 1) && (name !== 'claims' || isTame(parsed(member), depth + 1)),
  );
}

const headerAndPayload = (jwt: unknown) =>
  typeof jwt === 'string'
    ? jwt.split('.', 2).map((part) => parsed(new TextDecoder().decode(Buffer.from(part, 'base64'))))
    : [];

/** A key is imported whatever follows its coordinates, and then its thumbprint cannot be taken. */
function screenProof({ req }: { req: IncomingMessage }, next: () => Promise<unknown>) {
  if (req.headers.dpop === undefined) return next();
  const parts = headerAndPayload(req.headers.dpop);
  const { x, y, n, e } = (parts[0] as { jwk?: Record<string, unknown> } | undefined)?.jwk ?? {};
  const sound = isTame(parts) && !/\P{ASCII}/u.test(JSON.stringify([x, y, n, e]));
  // The library refuses it in its own turn, with the error that the endpoint calls for.
  if (!sound) req.headers.dpop = 'malformed';
  return next();
}

/**
 * The library converts and copies the JSON in a request's parameters before it checks a signature
 * or calls a hook. Looking for the client is the one step of ours that comes earlier.
 */
export function screenCarriedJson(provider: Provider): void {
  provider.use(screenProof);
  const { Client } = provider;
  const find = Client.find.bind(Client);
  Client.find = async (id) => {
    const oidc = Provider.ctx?.oidc;
    const params = oidc?.body ?? oidc?.params ?? {};
    const wild =
      JWT_PARAMETERS.find((name) => !isTame(headerAndPayload(params[name]))) ??
      (isTame(parsed(params.claims)) ? undefined : 'claims');
    if (!wild) return find(id);
    throw new errors.InvalidRequest(`${wild} is nested too deeply, or has a member named toString`);
  };
}
