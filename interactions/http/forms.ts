import type { Context } from 'koa';
import type { Front } from '../site.ts';
import { Rejection } from './rejection.ts';

const FORM_TYPE = 'application/x-www-form-urlencoded';
const MAX_FORM_BYTES = 96 * 1024;

/** The longest value of each kind of field, in characters. Rules give the friendlier, lower limits. */
export const SHORT = 64;
export const LINE = 1024;
export const SECRET = 4096;
export const WEBAUTHN = 64 * 1024;

export async function readFormBody(
  ctx: Context,
  maxBytes = MAX_FORM_BYTES,
): Promise<URLSearchParams> {
  if (!ctx.is(FORM_TYPE) || ctx.get('content-encoding')) throw new Rejection(415, 'not_a_form');
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of ctx.req.iterator({ destroyOnReturn: false })) {
      size += chunk.length;
      if (size > maxBytes) break;
      chunks.push(chunk);
    }
  } catch {
    throw new Rejection(400, 'not_a_form');
  }
  if (size > maxBytes) {
    ctx.req.resume();
    throw new Rejection(413, 'form_too_large', { max: maxBytes });
  }
  return new URLSearchParams(Buffer.concat(chunks).toString());
}

/** A browser says where a request comes from, and a page cannot make it lie. */
function assertSameOrigin({ services }: Front, ctx: Context): void {
  const [site, origin] = [ctx.get('sec-fetch-site'), ctx.get('origin')];
  const foreignSite = site !== '' && site !== 'same-origin' && site !== 'none';
  const foreignOrigin = origin !== '' && origin !== new URL(services.settings.issuer).origin;
  if (foreignSite || foreignOrigin) throw new Rejection(403, 'cross_site');
}

/** Ties a form to the flow, session or link that it was shown for. */
export const formToken = ({ services }: Front, scope: string) =>
  services.keyring.digest('form', scope);

/** Field names with their longest length. A name that ends in `?` may be absent, and is then empty. */
export type Fields = Record<string, number>;
export type Form<F extends Fields> = {
  [Name in keyof F & string as Name extends `${infer Bare}?` ? Bare : Name]: string;
};

/** The only way in which a page reads a form, so that none can forget the cross-site checks. */
export async function readForm<const F extends Fields>(
  front: Front,
  ctx: Context,
  scope: string,
  fields: F,
): Promise<Form<F>> {
  assertSameOrigin(front, ctx);
  const body = await readFormBody(ctx);
  if (body.getAll('form_token').length > 1)
    throw new Rejection(400, 'field_repeated', { field: 'form_token' });
  if (!front.services.keyring.matches('form', scope, body.get('form_token') ?? '')) {
    throw new Rejection(403, 'stale_form');
  }
  const entries = Object.entries(fields).map(([declared, max]) => {
    const field = declared.replace(/\?$/, '');
    const [value, ...more] = body.getAll(field);
    if (value === undefined && field === declared)
      throw new Rejection(400, 'field_missing', { field });
    if (more.length > 0) throw new Rejection(400, 'field_repeated', { field });
    if (value && value.length > max) throw new Rejection(400, 'field_too_long', { field, max });
    return [field, value ?? ''];
  });
  return Object.fromEntries(entries);
}

/** A query value that only chooses what to show. Anything odd counts as absent. */
export function queryValue(ctx: Context, name: string): string | undefined {
  const value = ctx.query[name];
  return typeof value === 'string' && value.length <= LINE ? value : undefined;
}
