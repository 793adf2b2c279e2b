import type { Visitor } from '../../domain/caller.ts';
import type { Flow } from '../../domain/flow.ts';
import { runAsOwner } from '../owner.ts';
import type { Services } from '../services.ts';

export const signOut = (services: Services, visitor: Visitor, clientId?: string) =>
  runAsOwner(services, 'sign_out', visitor, {
    decide: ({ session }) => ({
      ok: true,
      value: undefined,
      ends: [session],
      events: [{ event_type: 'auth.session.revoked', client_id: clientId, reason: 'signed_out' }],
    }),
  });

/** Records that a session was not enough for what `flow` asks. */
export const requireStepUp = (services: Services, visitor: Visitor, { demand, clientId }: Flow) =>
  runAsOwner(services, 'sign_in.require_step_up', visitor, {
    decide: () => ({
      ok: true,
      value: undefined,
      events: [
        {
          event_type: 'auth.step_up.required',
          client_id: clientId,
          reason: demand.critical ? 'critical_action' : demand.freshSince ? 'freshness' : 'level',
        },
      ],
    }),
  });

export const skipOffer = (services: Services, visitor: Visitor) =>
  runAsOwner(services, 'sign_in.skip_offer', visitor, {
    decide: ({ account }, _, now) => ({
      ok: true,
      value: undefined,
      account: { ...account, offeredAt: now },
      events: [{ event_type: 'auth.credential.offer_skipped' }],
    }),
  });
