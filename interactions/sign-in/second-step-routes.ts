import {
  approvalOf,
  requestApproval,
  signInWithApproval,
} from '../../src/ceremonies/sign-in/approval.ts';
import { signInWithRecoveryCode, signInWithTotp } from '../../src/ceremonies/sign-in/codes.ts';
import { loadProgress } from '../../src/ceremonies/sign-in/progress.ts';
import { sendSmsCode, signInWithSms } from '../../src/ceremonies/sign-in/sms.ts';
import { flowRouter } from '../flows.ts';
import { SHORT } from '../http/forms.ts';
import type { Site, WebRouter } from '../site.ts';
import { afterStep } from './routes.ts';

const CODES = [
  ['/step/totp', 'totp', signInWithTotp],
  ['/step/sms', 'sms', signInWithSms],
  ['/step/recovery-code', 'recovery_code', signInWithRecoveryCode],
] as const;

const BUTTONS = [
  ['/step/send-sms', 'sms', sendSmsCode],
  ['/step/request-approval', 'approver', requestApproval],
  ['/step/approval', 'approver', signInWithApproval],
] as const;

export function secondStepRoutes(router: WebRouter, site: Site): void {
  const { services } = site;
  const flows = flowRouter(router, site);

  for (const [path, method, check] of CODES) {
    flows.post(path, { code: SHORT }, async (ctx, flow, { code }) => {
      const outcome = await check(services, ctx.state.visitor, flow, code);
      await afterStep(site, ctx, flow, outcome, { method });
    });
  }

  for (const [path, method, take] of BUTTONS) {
    flows.post(path, {}, async (ctx, flow) => {
      await afterStep(site, ctx, flow, await take(services, ctx.state.visitor, flow), { method });
    });
  }

  flows.get('/step/approval/status', async (ctx, flow) => {
    const approval = approvalOf(services, await loadProgress(services, ctx.state.visitor, flow));
    ctx.body = { waiting: approval !== undefined && !approval.approvedWith };
  });
}
