import type { Services } from '../ceremonies/services.ts';
import type { Channel } from '../outbox/outbox.ts';
import type { Job } from './job.ts';

export const startAuditJobs = (_: Services): Record<string, Job> => ({});

export const webhookChannel =
  (_: Services): Channel =>
  () =>
    Promise.reject(new Error('No webhooks'));
