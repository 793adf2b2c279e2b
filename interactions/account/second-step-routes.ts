import { addFactor } from '../../src/ceremonies/account/factors.ts';
import { confirmPhone } from '../../src/ceremonies/account/phone.ts';
import { approverNonce, pushKey } from '../../src/ceremonies/approvals/approver.ts';
import { mayAddPhone } from '../../src/ceremonies/phone.ts';
import { holds } from '../../src/domain/capability.ts';
import { accept } from '../../src/domain/outcome.ts';
import { HOUR, type Instant } from '../../src/domain/time.ts';
import { totpView } from '../factor-pages.ts';
import { sealedCookie } from '../http/cookies.ts';
import { LINE, SECRET, SHORT } from '../http/forms.ts';
import type { Front, WebRouter } from '../site.ts';
import { accountRouter } from './guard.ts';

const added = (method: string) => `/account/security?done=${method}_added`;

export function secondStepSetupRoutes(router: WebRouter, front: Front): void {
  const { services } = front;
  const account = accountRouter(router, front);
  const phoneCookie = sealedCookie<{ pending: string; number: string; expiresAt: Instant }>(
    front,
    'phone',
    '/account/phone',
  );

  account.change('/account/totp', {
    transition: 'factor.add',
    fields: { pending: LINE, code: SHORT },
    show: async (ctx, signedIn) => ({
      template: 'account/totp',
      data: {
        setup: await totpView(front, ctx, signedIn.account, '/account/totp'),
        replacing: holds(signedIn.account, 'totp'),
      },
    }),
    submit: (ctx, form) => addFactor(services, ctx.state.visitor, { type: 'totp', ...form }),
    next: added('totp'),
  });

  account.change('/account/approver', {
    transition: 'factor.add',
    fields: { statement: SECRET, 'endpoint?': SECRET },
    show: () => ({
      template: 'account/approver',
      data: { nonce: approverNonce(services), pushKey: pushKey(services) },
    }),
    submit({ state: { visitor } }, form) {
      const name = front.views.device(visitor.userAgent);
      return addFactor(services, visitor, { type: 'approver', name, ...form });
    },
    next: added('approver'),
  });

  if (!services.settings.sms) return;

  account.change('/account/phone', {
    transition: 'phone.send_code',
    fields: { number: SHORT },
    show: (_, signedIn, typed) =>
      mayAddPhone(services, signedIn.account)
        ? { template: 'account/phone', data: typed }
        : undefined,
    async submit(ctx, { number }) {
      const sent = await confirmPhone(services, ctx.state.visitor, number);
      if (!sent.ok) return sent;
      phoneCookie.write(ctx, { ...sent.value, expiresAt: services.clock.now() + HOUR });
      return accept(undefined);
    },
    next: '/account/phone/code',
  });

  account.change('/account/phone/code', {
    transition: 'factor.add',
    fields: { pending: LINE, code: SHORT },
    show(ctx) {
      const data = phoneCookie.read(ctx);
      return { template: data ? 'account/phone-code' : 'account/phone', data };
    },
    submit: (ctx, form) => addFactor(services, ctx.state.visitor, { type: 'sms', ...form }),
    next: added('sms'),
  });
}
