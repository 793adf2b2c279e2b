import { auditRefusal } from '../../src/ceremonies/administration/refusals.ts';
import { type StartedBy, TRANSITIONS } from '../../src/ceremonies/transitions/table.ts';
import type { Staff } from '../../src/domain/caller.ts';
import { OperatorError } from '../../src/domain/faults.ts';
import type { Refusal } from '../../src/domain/outcome.ts';
import { type Access, can, type Permission, refuseAccess } from '../../src/domain/role.ts';
import type { Page } from '../account/guard.ts';
import { formToken, queryValue, readForm } from '../http/forms.ts';
import { Rejection } from '../http/rejection.ts';
import { explain, redirect, render, renderMessage } from '../http/respond.ts';
import type { Front, WebContext, WebRouter } from '../site.ts';
import { carrier } from './carried.ts';
import { askForProof, type Entrant, enter } from './entry.ts';
import { fieldsOf, typedIn } from './inputs.ts';
import { consolePath, pageAt } from './paths.ts';
import { Refused } from './refused.ts';
import type { Sheet } from './sheet.ts';
import { editAction, formAddress, refuseStaleEdit } from './stale-edit.ts';

type Act = StartedBy<'administrator'>;
type Handler<T> = (ctx: WebContext, staff: Staff) => Promise<T> | T;

export type ConsoleRouter = ReturnType<typeof consoleRouter>;

/**
 * Declares pages under `/admin`. Each states the access that it needs, so that a step-up comes
 * before anything is typed. The ceremonies check it again, and have the last word.
 */
export function consoleRouter(router: WebRouter, front: Front) {
  const { views, services } = front;
  const carried = carrier(front);

  function present(ctx: WebContext, { staff, scope }: Entrant, page: Page, refusal?: Refusal) {
    const view = {
      staff,
      now: services.clock.now(),
      can: (permission: Permission) => can(staff, permission),
      may: (act: Act) => can(staff, TRANSITIONS[act].permission),
      at: (...segments: string[]) => views.path(consolePath(...segments)),
      pageAt: (cursor?: string) => views.path(pageAt(ctx, cursor)),
      here: views.path(ctx.url),
      paged: Boolean(queryValue(ctx, 'cursor')),
      done: queryValue(ctx, 'done'),
      formToken: formToken(front, scope),
      problem: refusal?.details?.problem,
      ...carried.take(ctx, staff),
    };
    render(front, ctx, page.template, { ...view, ...page.data }, refusal);
  }

  const audit = (ctx: WebContext, who: Entrant | undefined, refusal: Refusal) =>
    auditRefusal(services, who?.staff ?? ctx.state.visitor, refusal, `${ctx.method} ${ctx.path}`);

  function showRefusal(ctx: WebContext, refusal: Refusal) {
    const actions = [{ label: views.t('admin.back_to_console'), href: views.path('/admin') }];
    const outsider = refusal.reason === 'no_role' || refusal.code === 'restricted';
    renderMessage(front, ctx, {
      symbol: 'alert',
      title: views.t(refusal.code === 'not_found' ? 'problem.title.not_found' : 'admin.refused'),
      text: explain(front, ctx, refusal),
      actions: outsider ? [] : actions,
    });
  }

  /** `handle` is told whether the proof is good enough, and must ask for another if it is not. */
  const guarded =
    (access: Access, handle: (ctx: WebContext, who: Entrant, proven: boolean) => Promise<void>) =>
    async (ctx: WebContext) => {
      let who: Entrant | undefined;
      try {
        who = await enter(front, ctx);
        if (!who) return;
        const refusal = refuseAccess(who.staff, access);
        if (refusal && refusal.code !== 'step_up_required') throw new Refused(refusal);
        await handle(ctx, who, who.admitted && !refusal);
      } catch (thrown) {
        if (thrown instanceof Refused) {
          await audit(ctx, who, thrown.refusal);
          return showRefusal(ctx, thrown.refusal);
        }
        if (thrown instanceof OperatorError && ctx.query.cursor) {
          throw new Rejection(400, 'bad_cursor');
        }
        throw thrown;
      }
    };

  const showing = (access: Access, show: Handler<Page>) =>
    guarded(access, async (ctx, who, proven) =>
      proven
        ? present(ctx, who, await show(ctx, who.staff))
        : askForProof(front, ctx, who.signedIn),
    );

  const formPage = (ctx: WebContext, sheet: Sheet, typed?: object): Page => ({
    template: 'admin/form',
    data: { sheet, typed, ...(sheet.edits && { here: views.path(editAction(front, ctx, sheet)) }) },
  });

  const submitting = (access: Access, open: Handler<Sheet>) =>
    guarded(access, async (ctx, who, proven) => {
      const sheet = await open(ctx, who.staff);
      const { inputs = {} } = sheet;
      const typed = typedIn(inputs, await readForm(front, ctx, who.scope, fieldsOf(inputs)));
      const outcome = proven
        ? (refuseStaleEdit(front, ctx, sheet) ?? (await sheet.submit(typed)))
        : undefined;
      if (!outcome || (!outcome.ok && outcome.code === 'step_up_required')) {
        carried.send(ctx, who.staff, formAddress(ctx), { draft: typed });
        return askForProof(front, ctx, who.signedIn);
      }
      if (!outcome.ok) {
        await audit(ctx, who, outcome);
        return present(ctx, who, formPage(ctx, sheet, typed), outcome);
      }
      const next = sheet.next?.(outcome.value) ?? {};
      if (next === 'stay') return;
      const { to = sheet.back, once } = next;
      if (once) carried.send(ctx, who.staff, to, { once });
      redirect(front, ctx, `${to}?done=${sheet.about}`);
    });

  return {
    page(path: string, permission: Permission, show: Handler<Page>) {
      router.get(path, showing({ permission }, show));
    },

    form(path: string, act: Act | Access, open: Handler<Sheet>) {
      const access = typeof act === 'string' ? TRANSITIONS[act] : act;
      router.get(
        path,
        showing(access, async (ctx, staff) => formPage(ctx, await open(ctx, staff))),
      );
      router.post(path, submitting(access, open));
    },
  };
}
