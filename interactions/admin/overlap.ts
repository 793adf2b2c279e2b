import { DAY, HOUR } from '../../src/domain/time.ts';
import { oneOf } from './inputs.ts';

/** How long a secret that has been replaced goes on working. */
export const OVERLAPS = { none: 0, hour: HOUR, day: DAY, week: 7 * DAY };

export const overlap = oneOf('radios', ['none', 'hour', 'day', 'week'], 'admin.overlap');
