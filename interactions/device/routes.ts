import {
  approveRemoteRequest,
  denyRemoteRequest,
  findByUserCode,
  findRemoteRequest,
  findWaiting,
  judgeSession,
  wasApproved,
} from '../../src/ceremonies/remote-requests.ts';
import { visit } from '../../src/ceremonies/sessions.ts';
import { requireStepUp } from '../../src/ceremonies/sign-in/session.ts';
import { accountLabel } from '../../src/domain/account.ts';
import type { Flow } from '../../src/domain/flow.ts';
import type { Refusal } from '../../src/domain/outcome.ts';
import { formatUserCode, type RemoteRequest } from '../../src/domain/remote-request.ts';
import { ROUTES } from '../../src/oidc/routes.ts';
import { flowPath, flowRouter, flowView, ownFlow, saveFlow } from '../flows.ts';
import { formToken, LINE, queryValue, readForm, SHORT } from '../http/forms.ts';
import { redirect, render, renderMessage } from '../http/respond.ts';
import type { Front, Site, WebContext, WebRouter } from '../site.ts';

const ENTRY = ROUTES.code_verification;
const QUESTION = '/device';

/** Leads to the question that an app elsewhere has put, by way of whatever sign-in it needs. */
export function beginAnswer(
  front: Front,
  ctx: WebContext,
  request: RemoteRequest,
  userCode?: string,
) {
  const { id, clientId, demand, uiLocales } = request;
  const own = ownFlow(front, demand, '');
  const returnTo = flowPath(own, QUESTION);
  saveFlow(front, ctx, { ...own, returnTo, clientId, uiLocales, remote: { id, userCode } });
  redirect(front, ctx, returnTo);
}

/** RFC 8628: a person types a device's code, signs in as for any app, and is always asked. */
export function deviceRoutes(router: WebRouter, site: Site): void {
  const { services, views } = site;
  const flows = flowRouter(router, site);

  const showEntry = (ctx: WebContext, code?: string, refusal?: Refusal) =>
    render(site, ctx, 'device/enter', { code, formToken: formToken(site, 'device') }, refusal);

  async function showAnswer(ctx: WebContext, { remote }: Flow) {
    const { id = '', userCode } = remote ?? {};
    const words = userCode ? 'device_flow' : 'app_request';
    const denial = (await findRemoteRequest(services, id))?.denial;
    const answer = denial?.error ?? ((await wasApproved(services, id)) ? 'approved' : 'expired');
    if (answer === 'expired') ctx.status = 400;
    const again = {
      label: views.t(`${words}.again`),
      href: views.path(userCode ? ENTRY : '/approve'),
    };
    renderMessage(site, ctx, {
      symbol: answer === 'approved' ? 'check' : 'alert',
      title: views.t(`${words}.${answer}.title`),
      text: views.t(`${words}.${answer}.text`),
      actions: answer === 'approved' ? [] : [again],
    });
  }

  async function showQuestion(ctx: WebContext, flow: Flow, refusal?: Refusal): Promise<void> {
    const { visitor } = ctx.state;
    const { id = '', userCode } = flow.remote ?? {};
    const [found, signedIn] = await Promise.all([
      findWaiting(services, id),
      visit(services, visitor),
    ]);
    if (!found) return showAnswer(ctx, flow);
    if (!signedIn) return redirect(site, ctx, flowPath(flow));

    const judged = judgeSession(services, signedIn, found);
    if (!judged.ok && judged.code === 'step_up_required') {
      await requireStepUp(services, visitor, flow);
      return redirect(site, ctx, flowPath(flow));
    }
    if (!judged.ok) {
      const denial = {
        error: 'access_denied',
        error_description: 'the account may not answer this request',
      } as const;
      await denyRemoteRequest(services, visitor, id, denial);
      return showAnswer(ctx, flow);
    }
    const { access, sourceIp, createdAt, prompt } = found.request;
    const view = {
      who: accountLabel(signedIn.account),
      subject: signedIn.account.id,
      scopes: access.consentTo,
      userCode,
      message: prompt?.message,
      askedAt: createdAt,
      askedFrom: sourceIp,
      elsewhere: sourceIp !== visitor.sourceIp,
    };
    render(
      site,
      ctx,
      prompt ? 'approve/app-request' : 'device/ask',
      { ...(await flowView(site, flow)), ...view },
      refusal,
    );
  }

  // A link that carries the code only fills the field in (section 3.3.1).
  router.get(ENTRY, (ctx) => showEntry(ctx, queryValue(ctx, 'user_code')?.slice(0, SHORT)));

  router.post(ENTRY, async (ctx) => {
    const { code } = await readForm(site, ctx, 'device', { code: SHORT });
    const found = await findByUserCode(services, ctx.state.visitor, code);
    if (!found.ok) return showEntry(ctx, code, found);
    beginAnswer(site, ctx, found.value.request, formatUserCode(code));
  });

  flows.get(QUESTION, (ctx, flow) => showQuestion(ctx, flow));

  flows.post(QUESTION, { subject: LINE }, async (ctx, flow, { subject }) => {
    const outcome = await approveRemoteRequest(
      services,
      ctx.state.visitor,
      flow.remote?.id ?? '',
      subject,
    );
    if (!outcome.ok && outcome.code === 'throttled') return showQuestion(ctx, flow, outcome);
    redirect(site, ctx, flowPath(flow, QUESTION));
  });
}
