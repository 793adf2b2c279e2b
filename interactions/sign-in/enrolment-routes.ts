import { addFactor, addPasskeyOptions } from '../../src/ceremonies/account/factors.ts';
import type { FactorInput } from '../../src/ceremonies/new-factor.ts';
import { enrol, enrolmentOptions } from '../../src/ceremonies/sign-in/enrolment.ts';
import { confirmMailedCode, sendMailedCode } from '../../src/ceremonies/sign-in/mailbox.ts';
import { loadProgress, stepOf } from '../../src/ceremonies/sign-in/progress.ts';
import { skipOffer } from '../../src/ceremonies/sign-in/session.ts';
import type { Flow } from '../../src/domain/flow.ts';
import { flowRouter, leaveFlow } from '../flows.ts';
import { LINE, SHORT, WEBAUTHN } from '../http/forms.ts';
import { sendJson } from '../http/respond.ts';
import type { Site, WebContext, WebRouter } from '../site.ts';
import { afterStep } from './routes.ts';

/** Adding a factor within a flow: because the sign-in needs it, or on an offer once it is done. */
export function enrolmentRoutes(router: WebRouter, site: Site): void {
  const { services } = site;
  const flows = flowRouter(router, site);

  const isSignedIn = async ({ state }: WebContext, flow: Flow) =>
    stepOf(services, await loadProgress(services, state.visitor, flow)).name === 'done';

  async function add(ctx: WebContext, flow: Flow, input: FactorInput) {
    const { visitor } = ctx.state;
    const outcome = (await isSignedIn(ctx, flow))
      ? await addFactor(services, visitor, input)
      : await enrol(services, visitor, flow, input);
    await afterStep(site, ctx, flow, outcome, { method: input.type });
  }

  flows.post('/step/send-code', {}, async (ctx, flow) => {
    await afterStep(site, ctx, flow, await sendMailedCode(services, ctx.state.visitor, flow));
  });

  flows.post('/step/mailed-code', { code: SHORT }, async (ctx, flow, { code }) => {
    await afterStep(
      site,
      ctx,
      flow,
      await confirmMailedCode(services, ctx.state.visitor, flow, code),
    );
  });

  flows.post('/step/add-totp', { pending: LINE, code: SHORT }, (ctx, flow, form) =>
    add(ctx, flow, { type: 'totp', ...form }),
  );

  flows.post('/step/add-passkey/options', {}, async (ctx, flow) => {
    const { visitor } = ctx.state;
    const options = (await isSignedIn(ctx, flow))
      ? await addPasskeyOptions(services, visitor)
      : await enrolmentOptions(services, visitor, flow);
    sendJson(site, ctx, options);
  });

  flows.post('/step/add-passkey', { response: WEBAUTHN, 'automatic?': SHORT }, (ctx, flow, form) =>
    add(ctx, flow, { type: 'passkey', response: form.response, automatic: form.automatic !== '' }),
  );

  flows.post('/skip', {}, async (ctx, flow) => {
    await skipOffer(services, ctx.state.visitor);
    await leaveFlow(site, ctx, flow);
  });
}
