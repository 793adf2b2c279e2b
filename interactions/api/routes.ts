import type { Site, WebRouter } from '../site.ts';

export function apiRoutes(_router: WebRouter, _site: Site): void {}
