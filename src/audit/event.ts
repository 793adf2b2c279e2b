import type { Keyring } from '../crypto/keyring.ts';
import { orderedId } from '../crypto/random.ts';
import { actorOf, type Caller, originOf } from '../domain/caller.ts';
import type { EventDraft } from '../domain/events.ts';
import type { Instant } from '../domain/time.ts';
import type { EventRecord } from '../storage/audit-catalogue.ts';
import { unsealedRecord } from './chain.ts';

/** Long enough to tell two values apart, and keyed, so that it cannot be looked up. */
const fingerprint = (keyring: Keyring, value: string | undefined) =>
  value ? keyring.digest('audit', value).slice(0, 22) : undefined;

/** To be inserted as it is: its proof covers every field, and a changed event is never sealed. */
export function auditEvent(
  { sessionId, ...fields }: EventDraft,
  context: { keyring: Keyring; now: Instant; caller?: Caller; actorId?: string },
): EventRecord {
  const { keyring, now, caller, actorId } = context;
  const visitor = caller && originOf(caller);
  return unsealedRecord(keyring, {
    id: orderedId(now),
    occurred_at: new Date(now).toISOString(),
    ...fields,
    actor_id: caller && caller.kind !== 'visitor' ? actorOf(caller) : actorId,
    session_id_hash: fingerprint(keyring, sessionId),
    source_ip: visitor?.sourceIp,
    user_agent_hash: fingerprint(keyring, visitor?.userAgent),
  });
}
