import { findClient } from '../src/ceremonies/administration/clients.ts';
import type { Client } from '../src/domain/client.ts';
import { createLogoCache } from './http/logo-cache.ts';
import { Rejection } from './http/rejection.ts';
import type { Front, WebRouter } from './site.ts';

/** A client that registered itself could borrow anybody's logo, so it has none. */
const logoOf = ({ source, metadata }: Client) =>
  source === 'self' ? undefined : metadata.logo_uri;

export const logoPath = (client: Client) =>
  logoOf(client) && `/assets/clients/${encodeURIComponent(client.id)}`;

/** Pages load nothing from another origin, so an app's logo comes through us. */
export function clientLogoRoutes(router: WebRouter, { services }: Front): void {
  const logoAt = createLogoCache(services.clock, services.log);

  router.get('/assets/clients/:id', async (ctx) => {
    const client = await findClient(services, ctx.params.id ?? '');
    const address = client && logoOf(client);
    const logo = address && (await logoAt(address));
    if (!logo) throw new Rejection(404, 'not_found');
    // An SVG that is opened by itself is a document, and this one is not ours.
    ctx.set('Content-Security-Policy', "sandbox; default-src 'none'; style-src 'unsafe-inline'");
    ctx.set('Cache-Control', 'public, max-age=3600');
    ctx.type = logo.type;
    ctx.body = logo.content;
  });
}
