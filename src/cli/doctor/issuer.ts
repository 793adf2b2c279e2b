import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import type { Services } from '../../ceremonies/services.ts';
import { SECOND } from '../../domain/time.ts';
import type { Witness } from './clock.ts';
import { type Findings, PATIENCE, problem, warning } from './finding.ts';

const discoverySchema = z.object({ issuer: z.string().max(2048) });
const keysSchema = z.object({ keys: z.array(z.object({ kid: z.string() })) });

async function ask<T>(url: string, schema: z.ZodType<T>) {
  const reply = await fetch(url, { redirect: 'manual', signal: AbortSignal.timeout(PATIENCE) });
  const body = schema.safeParse(await reply.json().catch(() => undefined)).data;
  return { status: reply.status, body, date: Date.parse(reply.headers.get('date') ?? '') };
}

/** Goes the way that an app goes: through DNS, TLS and the proxy. */
export async function* checkIssuer(services: Services, witnesses: Witness[]): Findings {
  const { settings, store, clock } = services;
  const { issuer, host, port } = settings;
  if (settings.trial) {
    yield warning(
      `${issuer} is a trial issuer, which only this machine can use.`,
      'Set GATEHOUSE_ISSUER to an https URL before anybody adds a passkey.',
    );
  }

  const route = `Start the server, and have the proxy pass all of ${issuer}/ to ${host}:${port}.`;
  const discovery = await ask(`${issuer}/.well-known/openid-configuration`, discoverySchema).catch(
    (error: Error) => String(Object(error.cause).code ?? error.message),
  );
  if (typeof discovery === 'string') {
    const fix = `${route} Check its DNS name and certificate.`;
    return yield problem(`${issuer} cannot be reached from here (${discovery}).`, fix);
  }
  // The header drops the fraction of a second.
  const ahead = discovery.date + SECOND / 2 - clock.now();
  if (!Number.isNaN(ahead)) witnesses.push({ name: 'the server at the issuer', ahead });
  if (!discovery.body)
    return yield problem(
      `${issuer} gives no discovery document (status ${discovery.status}).`,
      route,
    );
  if (discovery.body.issuer !== issuer) {
    return yield problem(
      `The server at ${issuer} calls itself ${discovery.body.issuer}.`,
      'Give every node the same GATEHOUSE_ISSUER, and restart them.',
    );
  }

  const published = (await ask(`${issuer}/jwks`, keysSchema).catch(() => {}))?.body?.keys ?? [];
  const stored = (await store.get('signingKeys', 'signing'))?.keys ?? [];
  if (!published.some(({ kid }) => stored.some((key) => key.kid === kid))) {
    yield problem(
      `${issuer} publishes no signing key of this database.`,
      "Run this with the server's own settings, or point the proxy at the right server.",
    );
  }
}

const SAMPLE = { most: 200, fewestAccounts: 3 };

export async function* checkProxy({ settings, store }: Services): Findings {
  const { trusted_proxies, trial } = settings;
  const fix =
    "List your proxies' own addresses in GATEHOUSE_TRUSTED_PROXIES, and have them set X-Forwarded-For.";
  if (trusted_proxies.some((network) => network.endsWith('/0')))
    yield problem('Every address is a trusted proxy, so a visitor can claim any address.', fix);
  if (trial) return;
  if (trusted_proxies.length === 0)
    return yield problem("No proxy is trusted, so all visitors share the proxy's limits.", fix);

  const query = { group: 'auth.login.succeeded', descending: true, limit: SAMPLE.most };
  const { records } = await store.list('event', 'byType', query);
  const [source = '', ...others] = new Set(records.map((event) => event.source_ip));
  const accounts = new Set(records.map((event) => event.subject_id)).size;
  const internal = ipaddr.isValid(source) && ipaddr.process(source).range() !== 'unicast';
  if (internal && others.length === 0 && accounts >= SAMPLE.fewestAccounts)
    yield warning(`The latest sign-ins, by ${accounts} accounts, all came from ${source}.`, fix);
}
