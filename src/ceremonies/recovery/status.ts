import { canVeto, liveRequest, stageOf } from '../../domain/recovery-request.ts';
import type { Services } from '../services.ts';

/** It shows one request's progress and can do nothing, so it needs no record and no end. */
export const statusPath = ({ keyring }: Services, subject: string, requestId: string) =>
  `/recovery-status/${keyring.seal('browser', { subject, requestId }, 'recovery-status')}`;

export const statusUrl = (services: Services, subject: string, requestId: string) =>
  `${services.settings.issuer}${statusPath(services, subject, requestId)}`;

/** Nothing, once the request has been finished, cancelled or denied, or has lapsed. */
export async function findStatus({ keyring, store, clock }: Services, sealed: string) {
  const named = keyring.tryOpen<{ subject: string; requestId: string }>(
    'browser',
    sealed,
    'recovery-status',
  );
  const account = named && (await store.get('account', named.subject));
  const request = account && liveRequest(account, named.requestId, clock.now());
  if (!request) return undefined;
  const { openedAt, readyAt, lapsesAt, approvals, approvalsNeeded } = request;
  return {
    stage: stageOf(request, clock.now()),
    openedAt,
    readyAt,
    lapsesAt,
    approvals: approvals.length,
    approvalsNeeded,
    signInCancels: canVeto(request, 'second_factor'),
  };
}
