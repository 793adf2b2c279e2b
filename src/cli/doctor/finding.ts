import { DAY, type Duration, HOUR, MINUTE, SECOND } from '../../domain/time.ts';

/** A problem is broken or below policy now. A warning works, but deserves a decision. */
export type Finding =
  | { status: 'ok'; message: string; fix?: undefined }
  | { status: 'warning' | 'problem'; message: string; fix: string };

export type Findings = AsyncIterable<Finding> | Iterable<Finding>;

export const sound = (message: string): Finding => ({ status: 'ok', message });
export const warning = (message: string, fix: string): Finding => ({
  status: 'warning',
  message,
  fix,
});
export const problem = (message: string, fix: string): Finding => ({
  status: 'problem',
  message,
  fix,
});

export const PATIENCE = 5 * SECOND;

export const dayOf = (instant: number) => new Date(instant).toISOString().slice(0, 10);

const UNITS = { d: DAY, h: HOUR, m: MINUTE };

/** As it is written in the settings. */
export function written(duration: Duration): string {
  const exact = Object.entries(UNITS).find(([, size]) => duration > 0 && duration % size === 0);
  return exact ? `${duration / exact[1]}${exact[0]}` : `${Math.round(duration / SECOND)}s`;
}
