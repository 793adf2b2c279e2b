import { DAY, type Duration, type Instant, MINUTE } from '../domain/time.ts';

/** A server reclaims this much later than it could, in case another node's clock is behind ours. */
export const RECLAIM_MARGIN = MINUTE;

/** Keeps a far-off expiry within what a server's TTL can express. */
const LONGEST = 1000 * 365 * DAY;

/** How long a server with TTLs must keep a record. Relative, because the clock is injected. */
export const retention = (expiresAt: Instant, now: Instant): Duration =>
  Math.min(Math.max(Math.ceil(expiresAt - now), 0), LONGEST) + RECLAIM_MARGIN;
