import type { Context } from 'koa';
import type { Outcome, Refusal, RefusalCode } from '../../src/domain/outcome.ts';
import { SECOND } from '../../src/domain/time.ts';
import type { Front } from '../site.ts';

const STATUS: Partial<Record<RefusalCode, number>> = {
  forbidden: 403,
  link_of_another_account: 403,
  restricted: 403,
  second_person_required: 403,
  not_allowed: 403,
  not_found: 404,
  sign_in_required: 401,
  sign_up_closed: 403,
  step_up_required: 401,
  throttled: 429,
};

/** Sets the status for a refusal, and gives its public wording. The private reason stays here. */
export function explain(
  { views }: Front,
  ctx: Context,
  { code, details, retryAfter }: Refusal,
): string {
  ctx.status = STATUS[code] ?? 400;
  if (retryAfter) ctx.set('Retry-After', String(Math.ceil(retryAfter / SECOND)));
  return views.t(`refusal.${code}`, { ...details, wait: views.duration(retryAfter ?? 0) });
}

export function render(
  front: Front,
  ctx: Context,
  page: string,
  data: object = {},
  refusal?: Refusal,
) {
  const error = refusal && explain(front, ctx, refusal);
  ctx.type = 'html';
  ctx.body = front.views.page(page, { ...data, error, refused: refusal?.code });
}

export interface Action {
  label: string;
  href: string;
}

/** A page with nothing to fill in. It always offers a way on. */
export function renderMessage(
  front: Front,
  ctx: Context,
  message: { symbol: string; title: string; text: string; detail?: string; actions?: Action[] },
) {
  const { t, path } = front.views;
  const account = { label: t('common.go_to_account'), href: path('/account') };
  const given = message.actions ?? [];
  const actions = given.some(({ href }) => href === account.href) ? given : [...given, account];
  render(front, ctx, 'message', { ...message, actions });
}

/** `to` is a path of ours, or a URL that has been checked against a client's registration. */
export function redirect({ services }: Front, ctx: Context, to: string): void {
  ctx.status = 303;
  ctx.redirect(to.startsWith('/') ? `${services.settings.issuer}${to}` : to);
}

/** For the page's script, which asks for WebAuthn options. */
export function sendJson(front: Front, ctx: Context, outcome: Outcome<object>): void {
  ctx.body = outcome.ok
    ? outcome.value
    : { error: outcome.code, message: explain(front, ctx, outcome) };
}
