import type { Front, WebRouter } from '../site.ts';
import { Rejection } from './rejection.ts';

export function assetRoutes(router: WebRouter, { views }: Front): void {
  router.get('/assets/:name', (ctx) => {
    const asset = views.assets.get(ctx.params.name ?? '');
    if (!asset) throw new Rejection(404, 'not_found');
    // Pages link to an asset by its version, so that address never changes its content.
    const pinned = ctx.query.v === asset.version;
    ctx.set('Cache-Control', pinned ? 'public, max-age=31536000, immutable' : 'no-cache');
    ctx.status = 200;
    ctx.etag = asset.version;
    ctx.type = asset.extension;
    if (ctx.fresh) ctx.status = 304;
    else ctx.body = asset.content;
  });
}
