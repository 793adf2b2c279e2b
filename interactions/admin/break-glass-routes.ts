import { leaveBreakGlass, useBreakGlass } from '../../src/ceremonies/administration/break-glass.ts';
import type { Refusal } from '../../src/domain/outcome.ts';
import { formToken, LINE, readForm, SECRET } from '../http/forms.ts';
import { redirect, render } from '../http/respond.ts';
import type { Front, WebContext, WebRouter } from '../site.ts';
import { breakGlassCookie } from './entry.ts';
import type { ConsoleRouter } from './guard.ts';
import { sheet } from './sheet.ts';

const PATH = '/admin/break-glass';
const SCOPE = 'break_glass';

/** The way in when no administrator can sign in. It is the console's one public page. */
export function breakGlassRoutes(router: WebRouter, admin: ConsoleRouter, front: Front): void {
  const { services } = front;

  function show(ctx: WebContext, reason?: string, refusal?: Refusal) {
    const lifetime = services.settings.administration.break_glass_session;
    const view = { formToken: formToken(front, SCOPE), lifetime, reason };
    render(front, ctx, 'admin/break-glass', view, refusal);
  }

  router.get(PATH, (ctx) => show(ctx));

  router.post(PATH, async (ctx) => {
    const typed = await readForm(front, ctx, SCOPE, { secret: SECRET, reason: 2 * LINE });
    const outcome = await useBreakGlass(services, ctx.state.visitor, typed);
    if (!outcome.ok) return show(ctx, typed.reason, outcome);
    const { cookie: secret, expiresAt } = outcome.value;
    breakGlassCookie(front).write(ctx, { secret, expiresAt });
    redirect(front, ctx, '/admin');
  });

  admin.form(`${PATH}/leave`, 'break_glass.sign_out', (ctx, staff) =>
    sheet({
      about: 'overview.leave',
      back: '/admin',
      submit: () => leaveBreakGlass(services, staff),
      next() {
        breakGlassCookie(front).clear(ctx);
        return { to: '/signed-out' };
      },
    }),
  );
}
