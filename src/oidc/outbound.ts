import { lookup } from 'node:dns';
import http, { type IncomingMessage } from 'node:http';
import https, { type RequestOptions } from 'node:https';
import { isIP, type LookupFunction } from 'node:net';
import { rootCertificates } from 'node:tls';
import ipaddr from 'ipaddr.js';
import type { Services } from '../ceremonies/services.ts';
import { trustedPeers } from '../defence/source.ts';
import type { Client } from '../domain/client.ts';
import { accept, type Outcome, refuse } from '../domain/outcome.ts';
import { type Duration, SECOND } from '../domain/time.ts';
import { loadRoots } from '../factors/passkey/trust.ts';
import { readJson } from './json-body.ts';

// Every call that the protocol makes to another server. None follows a redirect.

/** Who chose the URL. An operator's may be on their own network; a stranger's may not. */
export type Chooser = Client['source'];

const MAX_REPLY_BYTES = 64 * 1024;
const GLOBAL_UNICAST = ipaddr.IPv6.parseCIDR('2000::/3');

class PrivateAddress extends Error {}

/** Ranges that carry an IPv4 address inside (mapped, NAT64, 6to4, Teredo) cannot hide one. */
export function isPublicAddress(text: string): boolean {
  const address = ipaddr.process(text);
  const routed = address.kind() === 'ipv4' || address.match(GLOBAL_UNICAST);
  return routed && address.range() === 'unicast';
}

/** The socket connects to the very addresses that were checked, so a second answer changes nothing. */
const lookupOnly =
  (isAllowed: (address: string) => boolean): LookupFunction =>
  (hostname, options, done) =>
    lookup(hostname, { ...options, all: true }, (error, found) => {
      const allowed = error ? [] : found.filter(({ address }) => isAllowed(address));
      const [first] = allowed;
      if (!first) return done(error ?? new PrivateAddress(), []);
      return options.all ? done(null, allowed) : done(null, first.address, first.family);
    });

async function guard({ settings }: Services, { hostname }: URL): Promise<RequestOptions> {
  const { allowed_networks, trusted_roots } = settings.registration;
  const isListed = trustedPeers(allowed_networks);
  const isAllowed = (address: string) => isPublicAddress(address) || isListed(address);
  // A literal is never looked up. The URL parser has already undone its odd spellings.
  const literal = hostname.replace(/^\[|\]$/g, '');
  if (isIP(literal) && !isAllowed(literal)) throw new PrivateAddress();
  const roots = await loadRoots('registration.trusted_roots', trusted_roots);
  return {
    // Its own connection: a pooled one may have been opened for a URL that needed no check.
    agent: false,
    lookup: lookupOnly(isAllowed),
    ca: roots.length > 0 ? [...rootCertificates, ...roots.map(String)] : undefined,
  };
}

/** With a `form` it is a POST. `patience` covers everything, the reply's body too. */
async function call(
  services: Services,
  chooser: Chooser,
  url: URL,
  patience: Duration,
  form?: URLSearchParams,
): Promise<Outcome<IncomingMessage>> {
  const signal = AbortSignal.timeout(patience);
  const options = {
    method: form ? 'POST' : 'GET',
    headers: form
      ? { 'content-type': 'application/x-www-form-urlencoded' }
      : { accept: 'application/json' },
    signal,
  };
  try {
    const guarded = chooser === 'self' && (await guard(services, url));
    const { request } = url.protocol === 'https:' ? https : http;
    return accept(
      await new Promise<IncomingMessage>((resolve, reject) => {
        request(url, { ...options, ...guarded }, resolve)
          .on('error', reject)
          // After a 101 there is neither a reply nor an error, and the signal no longer counts.
          .on('close', () => reject(new Error('The connection closed without a reply')))
          .end(form?.toString());
      }),
    );
  } catch (error) {
    if (error instanceof PrivateAddress) return refuse('not_allowed', 'private_address');
    const { code = 'unreachable' } = error as NodeJS.ErrnoException;
    return refuse('not_found', signal.aborted ? 'timed_out' : code.toLowerCase());
  }
}

export async function fetchJson(
  services: Services,
  chooser: Chooser,
  url: string,
): Promise<Outcome<unknown>> {
  const reply = await call(services, chooser, new URL(url), 2.5 * SECOND);
  if (!reply.ok) return reply;
  const { statusCode } = reply.value;
  const body =
    statusCode === 200
      ? await readJson(reply.value, MAX_REPLY_BYTES)
      : refuse('not_found', `status_${statusCode}`);
  reply.value.destroy();
  return body;
}

/** The reply's body is not read. */
export async function postForm(
  services: Services,
  chooser: Chooser,
  url: string,
  form: URLSearchParams,
): Promise<Outcome> {
  const reply = await call(services, chooser, new URL(url), 10 * SECOND, form);
  if (!reply.ok) return reply;
  const { statusCode = 0 } = reply.value.destroy();
  return statusCode >= 200 && statusCode < 300
    ? accept(undefined)
    : refuse('not_found', `status_${statusCode}`);
}
