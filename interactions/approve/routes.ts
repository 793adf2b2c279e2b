import { approve, approvingFor, disown } from '../../src/ceremonies/approvals/answer.ts';
import { appRequestsTo } from '../../src/ceremonies/approvals/app-requests.ts';
import { approverNonce } from '../../src/ceremonies/approvals/approver.ts';
import { type Account, accountLabel } from '../../src/domain/account.ts';
import { unanswered } from '../../src/domain/approval.ts';
import type { Outcome } from '../../src/domain/outcome.ts';
import type { RemoteRequest } from '../../src/domain/remote-request.ts';
import { beginAnswer } from '../device/routes.ts';
import { appOf } from '../flows.ts';
import { formToken, readForm, SECRET, SHORT } from '../http/forms.ts';
import { explain, redirect, render, renderMessage } from '../http/respond.ts';
import type { Front, WebContext, WebRouter } from '../site.ts';

const PAGE = '/approve';

const NEXT_AFTER: Record<string, [label: string, path: string]> = {
  password_blocked: ['approve.password_blocked.action', '/recover'],
  stopped: ['dispute.done.check_up', '/account/check-up'],
};

/** The pages of an approving device. Its script signs each form; no session is involved. */
export function approveRoutes(router: WebRouter, front: Front): void {
  const { services } = front;
  const view = () => ({ formToken: formToken(front, PAGE), nonce: approverNonce(services) });

  const questionsFor = (account: Account) =>
    unanswered(account, services.clock.now()).map(async (approval) => ({
      id: approval.id,
      subject: account.id,
      who: accountLabel(account),
      app: (await appOf(front, approval.clientId))?.name,
      recovery: approval.recovery,
      at: approval.createdAt,
      userAgent: approval.userAgent,
      sourceIp: approval.sourceIp,
      place: services.network.locate(approval.sourceIp),
    }));

  async function requestsTo(account: Account) {
    const describe = async ({ id, clientId, prompt }: RemoteRequest) => ({
      id,
      ...prompt,
      who: accountLabel(account),
      app: (await appOf(front, clientId))?.name,
    });
    return Promise.all((await appRequestsTo(services, account)).map(describe));
  }

  function report(ctx: WebContext, outcome: Outcome<boolean>, ifSo: string, ifNot: string) {
    const { t, path } = front.views;
    const result = outcome.ok ? (outcome.value ? ifSo : ifNot) : 'failed';
    const [label, to] = NEXT_AFTER[result] ?? ['approve.again', PAGE];
    renderMessage(front, ctx, {
      symbol: result === 'approved' ? 'check' : 'alert',
      title: t(`approve.${result}.title`),
      text: outcome.ok ? t(`approve.${result}.text`) : explain(front, ctx, outcome),
      actions: [{ label: t(label), href: path(to) }],
    });
  }

  router.get(PAGE, (ctx) => render(front, ctx, 'approve/look', view()));
  router.get([`${PAGE}/yes`, `${PAGE}/no`, `${PAGE}/open`], (ctx) => redirect(front, ctx, PAGE));

  router.post(PAGE, async (ctx) => {
    const { statement } = await readForm(front, ctx, PAGE, { statement: 4 * SECRET });
    const accounts = await approvingFor(services, statement.split(' '));
    const questions = await Promise.all(accounts.flatMap(questionsFor));
    const requests = (await Promise.all(accounts.map(requestsTo))).flat();
    const enrolled = accounts.length > 0;
    render(front, ctx, 'approve/questions', { ...view(), enrolled, questions, requests });
  });

  router.post(`${PAGE}/open`, async (ctx) => {
    const form = await readForm(front, ctx, PAGE, { statement: SECRET, request: SHORT });
    const [account] = await approvingFor(services, [form.statement]);
    const waiting = account ? await appRequestsTo(services, account) : [];
    const request = waiting.find(({ id }) => id === form.request);
    if (request) beginAnswer(front, ctx, request);
    else redirect(front, ctx, PAGE);
  });

  router.post(`${PAGE}/yes`, async (ctx) => {
    const { statement } = await readForm(front, ctx, PAGE, { statement: SECRET });
    report(ctx, await approve(services, ctx.state.visitor, statement), 'approved', 'wrong_number');
  });

  router.post(`${PAGE}/no`, async (ctx) => {
    const { statement } = await readForm(front, ctx, PAGE, { statement: SECRET });
    report(
      ctx,
      await disown(services, ctx.state.visitor, statement),
      'password_blocked',
      'stopped',
    );
  });
}
