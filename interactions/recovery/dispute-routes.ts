import { dispute, loadDispute } from '../../src/ceremonies/recovery/dispute.ts';
import { findStatus } from '../../src/ceremonies/recovery/status.ts';
import { readForm } from '../http/forms.ts';
import { render } from '../http/respond.ts';
import { linkScope, linkView, showDeadLink, tokenOf } from '../link-pages.ts';
import type { Front, WebRouter } from '../site.ts';

/** The pages that a security notice links to. */
export function disputeRoutes(router: WebRouter, front: Front): void {
  const { services } = front;

  router.get('/recovery-status/:token', async (ctx) => {
    const status = await findStatus(services, tokenOf(ctx));
    const view = {
      status,
      wait: services.settings.recovery.cooling_off,
      mailAvailable: services.policy.mailAvailable,
    };
    render(front, ctx, 'recovery/status', view);
  });

  router.get('/not-me/:token', async (ctx) => {
    const found = await loadDispute(services, ctx.state.visitor, tokenOf(ctx));
    if (!found.ok) return showDeadLink(front, ctx, found, 'dispute.dead');
    const { change, remedy, cancels, link } = found.value;
    const view = {
      event: change.event,
      changedAt: change.at,
      remedy: remedy.name,
      cancels: cancels.length > 0,
      who: link.email,
    };
    render(front, ctx, 'recovery/dispute', { ...linkView(front, ctx, '/not-me'), ...view });
  });

  router.post('/not-me/:token', async (ctx) => {
    await readForm(front, ctx, linkScope(ctx), {});
    const outcome = await dispute(services, ctx.state.visitor, tokenOf(ctx));
    if (outcome.ok) return render(front, ctx, 'recovery/disputed', outcome.value);
    showDeadLink(front, ctx, outcome, outcome.code === 'throttled' ? undefined : 'dispute.dead');
  });
}
