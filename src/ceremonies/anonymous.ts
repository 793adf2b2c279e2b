import type { Visitor } from '../domain/caller.ts';
import type { Services } from './services.ts';

/** Before storing anything for somebody who has proved nothing. */
export const chargeAnonymousWrite = ({ throttles }: Services, { sourceIp }: Visitor) =>
  throttles.charge(['requests_by_source'], { source: sourceIp });

/** Once it has led to a sign-in. That has happened, so failing to note it here is no error. */
export const forgiveAnonymousWrite = ({ throttles, log }: Services, { sourceIp }: Visitor) =>
  throttles
    .refund('requests_by_source', { source: sourceIp })
    .catch((err) => log.warn({ err }, 'A charge stays counted'));
