import type { Pages } from '../src/oidc/pages.ts';
import { flowPath, saveFlow } from './flows.ts';
import { renderMessage } from './http/respond.ts';
import { inRequestsLanguage } from './language.ts';
import { offerSignOut } from './sign-out/routes.ts';
import type { Front } from './site.ts';

const FIRST_PAGES = {
  login: '',
  create: '/sign-up',
  select_account: '/account',
  consent: '/consent',
};

export function protocolPages(front: Front): Pages {
  return {
    locales: front.views.locales,

    beginFlow(ctx, flow, page) {
      saveFlow(front, ctx, flow);
      return `${front.services.settings.issuer}${flowPath(flow, FIRST_PAGES[page])}`;
    },

    signOut: (ctx, request) => offerSignOut(inRequestsLanguage(front, ctx), ctx, request),

    error(ctx, { error, description, expired }) {
      const speaking = inRequestsLanguage(front, ctx);
      const { t } = speaking.views;
      const kind = expired
        ? 'expired'
        : ctx.status === 429 || ctx.status >= 500
          ? 'away'
          : 'misconfigured';
      renderMessage(speaking, ctx, {
        symbol: expired ? 'clock' : 'alert',
        title: t(`protocol.${kind}.title`),
        text: t(`protocol.${kind}.text`),
        detail: expired ? undefined : [error, description].filter(Boolean).join(': '),
      });
    },
  };
}
