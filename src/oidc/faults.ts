import type { Services } from '../ceremonies/services.ts';
import { Unavailable } from '../domain/faults.ts';

/** Logs what went wrong in a protocol request, and gives the little that its caller may know. */
export function faultReply({ log }: Services, fault: unknown, route: string | undefined) {
  log.error({ err: fault, route }, 'A protocol request failed');
  const away = fault instanceof Unavailable;
  const headers: Record<string, string> = away ? { 'Retry-After': '5' } : {};
  return {
    status: away ? 503 : 500,
    headers,
    error: away ? 'temporarily_unavailable' : 'server_error',
  };
}
