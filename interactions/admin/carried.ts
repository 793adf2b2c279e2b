import type { Staff } from '../../src/domain/caller.ts';
import { FLOW_LIFETIME } from '../../src/domain/flow.ts';
import { type Instant, MINUTE } from '../../src/domain/time.ts';
import { sealedCookie } from '../http/cookies.ts';
import type { Front, WebContext } from '../site.ts';
import { formAddress } from './stale-edit.ts';

/** Sealed, this still fits the 4,096 bytes that a browser keeps of a cookie. */
const MAX_BYTES = 2700;

export interface ShownOnce {
  kind: 'client_secret' | 'api_key' | 'invitation' | 'enrolment' | 'recovery';
  value: string;
  until?: Instant;
}

interface Carried {
  /** What had been typed when a step-up came between. */
  draft?: Record<string, unknown>;
  /** It follows a redirect, so that reloading the page does not make yet another secret. */
  once?: ShownOnce;
}

/** Takes something to one later page, for one person, once. */
export function carrier(front: Front) {
  type Addressed = Carried & { to: string; staff: string; expiresAt: Instant };
  const cookie = sealedCookie<Addressed>(front, 'carried', '/admin');

  return {
    send(ctx: WebContext, staff: Staff, to: string, carried: Carried) {
      const expiresAt = front.services.clock.now() + (carried.once ? MINUTE : FLOW_LIFETIME);
      const addressed = { ...carried, to, staff: staff.id, expiresAt };
      if (Buffer.byteLength(JSON.stringify(addressed)) <= MAX_BYTES) cookie.write(ctx, addressed);
    },

    take(ctx: WebContext, staff: Staff): Carried {
      const found = cookie.read(ctx);
      if (found?.to !== formAddress(ctx) || found.staff !== staff.id) return {};
      cookie.clear(ctx);
      return { draft: found.draft, once: found.once };
    },
  };
}
