import { closeAccount, exportAccount } from '../../src/ceremonies/account/data.ts';
import { accept } from '../../src/domain/outcome.ts';
import { clearSessionCookie } from '../http/cookies.ts';
import { render } from '../http/respond.ts';
import type { Front, WebRouter } from '../site.ts';
import { accountRouter, confirmation } from './guard.ts';

/** Taking the account's data away, and closing it. */
export function dataRoutes(router: WebRouter, front: Front): void {
  const { services, views } = front;
  const account = accountRouter(router, front);

  account.page('/account/data', () => ({ template: 'account/data' }));

  account.change('/account/export', {
    transition: 'account.export',
    fields: {},
    show: () => confirmation('export', '/account/data'),
    async submit(ctx) {
      const outcome = await exportAccount(services, ctx.state.visitor);
      if (!outcome.ok) return outcome;
      ctx.attachment('account.json');
      ctx.body = JSON.stringify(outcome.value, null, 2);
      return accept(undefined);
    },
  });

  account.change('/account/close', {
    transition: 'account.close',
    fields: {},
    show: () => confirmation('close', '/account/data'),
    async submit(ctx) {
      const outcome = await closeAccount(services, ctx.state.visitor);
      if (!outcome.ok) return outcome;
      clearSessionCookie(front, ctx);
      render(front, ctx, 'message', {
        symbol: 'check',
        title: views.t('account.closed.title'),
        text: views.t('account.closed.text'),
        actions: [{ label: views.t('common.home'), href: views.path('/') }],
      });
      return outcome;
    },
  });
}
