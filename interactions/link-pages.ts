import type { Refusal } from '../src/domain/outcome.ts';
import { formToken } from './http/forms.ts';
import { explain, renderMessage } from './http/respond.ts';
import type { Front, WebContext } from './site.ts';

// Pages whose address holds a single-use token. A GET shows them, and only a POST spends it.

export const tokenOf = (ctx: WebContext) => ctx.params.token ?? '';

export const linkScope = (ctx: WebContext) => `link:${tokenOf(ctx)}`;

export const linkView = (front: Front, ctx: WebContext, base: string) => ({
  formToken: formToken(front, linkScope(ctx)),
  at: (rest = '') => front.views.path(`${base}/${encodeURIComponent(tokenOf(ctx))}${rest}`),
});

/** `advice` names a message to show in place of the refusal's own. */
export function showDeadLink(
  front: Front,
  ctx: WebContext,
  refusal: Refusal,
  advice?: string,
): void {
  const { t, path } = front.views;
  const text = explain(front, ctx, refusal);
  renderMessage(front, ctx, {
    symbol: 'clock',
    title: t('join.invalid'),
    text: advice ? t(advice) : text,
    actions: [
      { label: t('common.go_to_account'), href: path('/account') },
      { label: t('recover.link'), href: path('/recover') },
    ],
  });
}
