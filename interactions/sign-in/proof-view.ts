import { approvalOf } from '../../src/ceremonies/sign-in/approval.ts';
import type { Progress } from '../../src/ceremonies/sign-in/progress.ts';
import type { Credential } from '../../src/domain/credential.ts';
import type { Front } from '../site.ts';

/** What the page that asks for one of these credentials needs. */
export function proofView(
  { services }: Front,
  progress: Progress,
  credentials: Credential[],
  chosen: string | undefined,
) {
  const approval = approvalOf(services, progress);
  const texted = services.clock.now() < (progress.attempt?.smsCode?.expiresAt ?? 0);
  const methods = [...new Set(credentials.map(({ type }) => type))];
  const underWay = (texted && 'sms') || (approval && 'approver');
  const method = methods.find((one) => one === (chosen ?? underWay)) ?? methods[0];
  return {
    method,
    others: methods.filter((one) => one !== method),
    sent: underWay === method || (method === 'approver' && approval !== undefined),
    number: approval?.number,
    phone: credentials.find(({ type }) => type === 'sms')?.name,
  };
}
