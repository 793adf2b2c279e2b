import { standingNotices } from '../../src/ceremonies/account/overview.ts';
import { demandFor, meets, type OwnerTransition } from '../../src/ceremonies/owner.ts';
import { type SignedIn, visit } from '../../src/ceremonies/sessions.ts';
import type { Advance } from '../../src/ceremonies/sign-in/conclude.ts';
import { requireStepUp } from '../../src/ceremonies/sign-in/session.ts';
import { accountLabel } from '../../src/domain/account.ts';
import { type Demand, ownDemand } from '../../src/domain/demand.ts';
import type { Outcome, Refusal } from '../../src/domain/outcome.ts';
import { carryOn, passkeySignals } from '../factor-pages.ts';
import { flowPath, ownFlow, saveFlow } from '../flows.ts';
import { type Fields, type Form, formToken, queryValue, readForm } from '../http/forms.ts';
import { Rejection } from '../http/rejection.ts';
import { redirect, render } from '../http/respond.ts';
import type { Front, WebContext, WebRouter } from '../site.ts';

/** Longer addresses would not fit the flow's cookie. None of our pages has one. */
const MAX_RETURN_LENGTH = 1024;

export const sessionScope = ({ session }: SignedIn) => `session:${session.id}`;

/** Signs the person in, or steps them up, and then brings them back to this address. */
export async function stepUp(front: Front, ctx: WebContext, demand: Demand, signedIn?: SignedIn) {
  const flow = ownFlow(front, demand, ctx.url.length > MAX_RETURN_LENGTH ? '/account' : ctx.url);
  if (signedIn) await requireStepUp(front.services, ctx.state.visitor, flow);
  saveFlow(front, ctx, flow);
  redirect(front, ctx, flowPath(flow));
}

export interface Page {
  template: string;
  data?: object;
}

type Show<F extends Fields> = (
  ctx: WebContext,
  signedIn: SignedIn,
  typed?: Form<F>,
) => Promise<Page | undefined> | Page | undefined;

export interface Change<F extends Fields> {
  /** Its demand guards the page too, so the step-up comes before anything is typed. */
  transition: OwnerTransition;
  fields: F;
  show: Show<F>;
  submit(ctx: WebContext, form: Form<F>): Promise<Outcome<Advance | undefined>>;
  /** Where to go after a success. Left out when `submit` has answered. */
  next?: string;
}

/** Declares pages under `/account`, which only the signed-in owner reaches. */
export function accountRouter(router: WebRouter, front: Front) {
  const { services } = front;

  async function present(ctx: WebContext, signedIn: SignedIn, page?: Page, refusal?: Refusal) {
    if (!page) throw new Rejection(404, 'not_found');
    const { account } = signedIn;
    const view = {
      account,
      who: accountLabel(account),
      formToken: formToken(front, sessionScope(signedIn)),
      here: front.views.path(ctx.url),
      done: queryValue(ctx, 'done'),
      standing: standingNotices(services, account),
      signals: passkeySignals(front, account),
    };
    render(front, ctx, page.template, { ...view, ...page.data }, refusal);
  }

  const guarded =
    (demanded: () => Demand, handle: (ctx: WebContext, signedIn: SignedIn) => Promise<void>) =>
    async (ctx: WebContext) => {
      const signedIn = await visit(services, ctx.state.visitor);
      const demand = demanded();
      if (signedIn && meets(services, signedIn, demand)) return handle(ctx, signedIn);
      // A stale form is still read, so that a cross-site one is refused and not stepped up.
      if (signedIn && ctx.method === 'POST') await readForm(front, ctx, sessionScope(signedIn), {});
      return stepUp(front, ctx, demand, signedIn);
    };

  const showing = <F extends Fields>(demanded: () => Demand, show: Show<F>) =>
    guarded(demanded, async (ctx, signedIn) => present(ctx, signedIn, await show(ctx, signedIn)));

  return {
    page(path: string, show: Show<Fields>) {
      const demanded = () => ownDemand(undefined, services.policy, services.clock.now());
      router.get(path, showing(demanded, show));
    },

    change<const F extends Fields>(
      path: string,
      { transition, fields, show, submit, next }: Change<F>,
    ) {
      const demanded = () => demandFor(services, transition);
      router.get(path, showing(demanded, show));
      router.post(
        path,
        guarded(demanded, async (ctx, signedIn) => {
          const form = await readForm(front, ctx, sessionScope(signedIn), fields);
          const outcome = await submit(ctx, form);
          if (!outcome.ok) return present(ctx, signedIn, await show(ctx, signedIn, form), outcome);
          if (next) carryOn(front, ctx, outcome.value ?? {}, next);
        }),
      );
    },
  };
}

/** The page for a change that needs nothing but a yes. `about` names its words in the catalogue. */
export const confirmation = (about: string, back: string, data: object = {}): Page => ({
  template: 'account/confirm',
  data: { about, back, ...data },
});
