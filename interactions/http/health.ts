import { checkReady } from '../../src/ceremonies/readiness.ts';
import type { Site, WebRouter } from '../site.ts';

export function healthRoutes(router: WebRouter, { services, stopping }: Site): void {
  router.get('/healthz', (ctx) => {
    ctx.body = { status: 'ok' };
  });

  router.get('/readyz', async (ctx) => {
    const status = stopping?.() ? 'stopping' : (await checkReady(services)) ? 'ok' : 'unavailable';
    ctx.status = status === 'ok' ? 200 : 503;
    ctx.body = { status };
  });
}
