import { checkReady } from '../../src/ceremonies/readiness.ts';
import type { Front, WebRouter } from '../site.ts';

export function healthRoutes(router: WebRouter, { services }: Front): void {
  router.get('/healthz', (ctx) => {
    ctx.body = { status: 'ok' };
  });

  router.get('/readyz', async (ctx) => {
    const ready = await checkReady(services);
    ctx.status = ready ? 200 : 503;
    ctx.body = { status: ready ? 'ok' : 'unavailable' };
  });
}
