import type { Context } from 'koa';
import type { Advance } from '../../src/ceremonies/sign-in/conclude.ts';
import type { Instant } from '../../src/domain/time.ts';
import type { Front } from '../site.ts';

const isSecure = ({ services }: Front) => services.settings.issuer.startsWith('https:');

/** `__Host-` keeps a neighbouring subdomain from planting a cookie of its choice. */
const nameOf = (front: Front, which: 'session' | 'device') =>
  `${isSecure(front) ? '__Host-' : ''}gatehouse_${which}`;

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

export const readCookies = (front: Front, ctx: Context) => ({
  sessionCookie: ctx.cookies.get(nameOf(front, 'session'), { signed: false }),
  deviceCookie: ctx.cookies.get(nameOf(front, 'device'), { signed: false }),
});

export function setCookies(front: Front, ctx: Context, advance: Advance): void {
  for (const which of ['session', 'device'] as const) {
    const given = advance[which];
    if (given) write(front, ctx, nameOf(front, which), '/', given.cookie, given.expiresAt);
  }
}

export const clearSessionCookie = (front: Front, ctx: Context) =>
  write(front, ctx, nameOf(front, 'session'), '/');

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
