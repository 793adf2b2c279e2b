import type { Demand } from './demand.ts';
import type { PathName } from './recovery-paths.ts';
import { HOUR, type Instant } from './time.ts';

/** Long enough for a sign-in page that was left open over lunch. */
export const FLOW_LIFETIME = 4 * HOUR;

/**
 * One tab's trip through the sign-in pages. It says what is wanted and where to go afterwards, and
 * holds no evidence, so it can live in the browser, sealed.
 */
export interface Flow {
  id: string;
  demand: Demand;
  returnTo: string;
  /** Set when an app started it. `id` is then the protocol library's interaction. */
  clientId?: string;
  /** Set when the app is on another device. It names the request, and there is no interaction. */
  remote?: { id: string; userCode?: string };
  loginHint?: string;
  /** The languages that the app says the person prefers, best first. */
  uiLocales?: string[];
  /** Rises when the person starts over, which leaves the factors passed so far behind. */
  round?: number;
  /** The browser has said that it can make passkeys. */
  passkeysWork?: boolean;
  /** In a recovery, factors are shown as proofs, and never open a session. */
  recovery?: boolean;
  recoveryPath?: PathName;
  /** The keyed hash of the recovery or enrolment link that it was opened from. */
  linkId?: string;
  expiresAt: Instant;
}

/** The same flow from its beginning, for whoever signs in next. */
export function restarted(flow: Flow, now: Instant): Flow {
  const demand = { ...flow.demand, freshSince: now, critical: undefined };
  return {
    ...flow,
    demand,
    recovery: undefined,
    linkId: undefined,
    loginHint: undefined,
    round: (flow.round ?? 0) + 1,
  };
}
