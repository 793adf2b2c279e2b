import type { Context } from 'koa';
import type { Instant } from '../../src/domain/time.ts';
import type { Front } from '../site.ts';

const isSecure = ({ services }: Front) => services.settings.issuer.startsWith('https:');

/** `__Host-` keeps a neighbouring subdomain from planting a session of its choice. */
const sessionCookieName = (front: Front) => `${isSecure(front) ? '__Host-' : ''}gatehouse_session`;

function write(front: Front, ctx: Context, name: string, path: string, value?: string, until = 0) {
  ctx.cookies.set(name, value ?? null, {
    path,
    httpOnly: true,
    sameSite: 'lax',
    secure: isSecure(front),
    signed: false,
    overwrite: true,
    ...(value && { maxAge: until - front.services.clock.now() }),
  });
}

export const readSessionCookie = (front: Front, ctx: Context) =>
  ctx.cookies.get(sessionCookieName(front), { signed: false });

export function setSessionCookie(
  front: Front,
  ctx: Context,
  session?: { cookie: string; expiresAt: Instant },
) {
  if (session) write(front, ctx, sessionCookieName(front), '/', session.cookie, session.expiresAt);
}

export const clearSessionCookie = (front: Front, ctx: Context) =>
  write(front, ctx, sessionCookieName(front), '/');

/** A value that the browser keeps for the pages under `path`, and can neither read nor alter. */
export function sealedCookie<T extends { expiresAt: Instant }>(
  front: Front,
  name: string,
  path: string,
) {
  const { keyring, clock } = front.services;
  const [cookie, fullPath, boundTo] = [
    `gatehouse_${name}`,
    front.views.path(path),
    `${name}:${path}`,
  ];
  return {
    read(ctx: Context): T | undefined {
      const value = keyring.tryOpen<T>(
        'browser',
        ctx.cookies.get(cookie, { signed: false }) ?? '',
        boundTo,
      );
      return value && clock.now() < value.expiresAt ? value : undefined;
    },
    write: (ctx: Context, value: T) =>
      write(front, ctx, cookie, fullPath, keyring.seal('browser', value, boundTo), value.expiresAt),
    clear: (ctx: Context) => write(front, ctx, cookie, fullPath),
  };
}
