import { transmitterMetadata } from '../../src/oidc/security-events.ts';
import type { Front, WebRouter } from '../site.ts';

export function signalRoutes(router: WebRouter, { services: { settings } }: Front): void {
  if (settings.shared_signals.length === 0) return;
  router.get('/.well-known/ssf-configuration', (ctx) => {
    ctx.body = transmitterMetadata(settings.issuer);
  });
}
