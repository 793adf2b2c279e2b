import { queryValue } from '../http/forms.ts';
import type { WebContext } from '../site.ts';

const PAGE_SIZE = 25;

/** A page of the console. Ids and names may hold any character. */
export const consolePath = (...segments: string[]) =>
  ['/admin', ...segments.map(encodeURIComponent)].join('/');

export const pageAsked = (ctx: WebContext) => ({
  limit: PAGE_SIZE,
  cursor: queryValue(ctx, 'cursor') || undefined,
});

/** This address with another cursor, or none. */
export function pageAt(ctx: WebContext, cursor?: string): string {
  const query = new URLSearchParams(ctx.querystring);
  for (const name of ['cursor', 'done']) query.delete(name);
  if (cursor) query.set('cursor', cursor);
  return query.size > 0 ? `${ctx.path}?${query}` : ctx.path;
}
