import {
  staffFromBreakGlass,
  staffFromSession,
} from '../../src/ceremonies/administration/staff.ts';
import { type SignedIn, visit } from '../../src/ceremonies/sessions.ts';
import type { Staff } from '../../src/domain/caller.ts';
import { ownDemand } from '../../src/domain/demand.ts';
import type { Instant } from '../../src/domain/time.ts';
import { sessionScope, stepUp } from '../account/guard.ts';
import { sealedCookie } from '../http/cookies.ts';
import { readForm } from '../http/forms.ts';
import type { Front, WebContext } from '../site.ts';
import { Refused } from './refused.ts';

export interface Entrant {
  staff: Staff;
  /** What their forms are tied to. */
  scope: string;
  /** False until this session has come in with a fresh proof. Nothing is shown or done before. */
  admitted: boolean;
  signedIn?: SignedIn;
}

export const breakGlassCookie = (front: Front) =>
  sealedCookie<{ secret: string; expiresAt: Instant }>(front, 'break_glass', '/admin');

/** Apps keep a session alive, so the console counts its own idle time. */
const admissionCookie = (front: Front) =>
  sealedCookie<{ sessionId: string; expiresAt: Instant }>(front, 'console', '/admin');

/** Asks for a fresh proof, and then comes back to this address. */
export function askForProof(front: Front, ctx: WebContext, signedIn?: SignedIn) {
  const { policy, clock } = front.services;
  return stepUp(front, ctx, ownDemand('action', policy, clock.now()), signedIn);
}

async function throughBreakGlass(front: Front, ctx: WebContext): Promise<Entrant | undefined> {
  const secret = breakGlassCookie(front).read(ctx)?.secret;
  if (!secret) return undefined;
  const found = await staffFromBreakGlass(front.services, ctx.state.visitor, secret);
  if (!found.ok) return undefined;
  return { staff: found.value, scope: `break_glass:${secret}`, admitted: true };
}

/** Who is at the console. Gives nothing when it has sent them to sign in. */
export async function enter(front: Front, ctx: WebContext): Promise<Entrant | undefined> {
  const inEmergency = await throughBreakGlass(front, ctx);
  if (inEmergency) return inEmergency;

  const { services } = front;
  const signedIn = await visit(services, ctx.state.visitor);
  const found = signedIn && staffFromSession(services, ctx.state.visitor, signedIn);
  if (!signedIn || !found?.ok) {
    if (found && !found.ok && found.code !== 'step_up_required') throw new Refused(found);
    // A stale form is still read, so that a cross-site one is refused and not stepped up.
    if (signedIn && ctx.method === 'POST') await readForm(front, ctx, sessionScope(signedIn), {});
    await askForProof(front, ctx, signedIn);
    return undefined;
  }

  const [staff, sessionId, admission] = [found.value, signedIn.session.id, admissionCookie(front)];
  const admitted = staff.fresh || admission.read(ctx)?.sessionId === sessionId;
  const expiresAt = services.clock.now() + services.policy.tiers.privileged.session_idle;
  if (admitted) admission.write(ctx, { sessionId, expiresAt });
  return { staff, scope: sessionScope(signedIn), admitted, signedIn };
}
