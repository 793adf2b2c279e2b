import type { Site, WebRouter } from '../site.ts';

export function adminRoutes(_router: WebRouter, _site: Site): void {}
