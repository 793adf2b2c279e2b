import type { AuditEvent, EventType } from '../domain/events.ts';
import type { Store } from '../storage/port.ts';
import { scan } from '../storage/scan.ts';

export interface EventFilter {
  subject?: string;
  type?: EventType;
}

function candidates(store: Store, { subject, type }: EventFilter) {
  if (subject) return scan(store, 'event', 'bySubject', { group: subject, descending: true });
  if (type) return scan(store, 'event', 'byType', { group: type, descending: true });
  return scan(store, 'event', 'byTime', { descending: true });
}

/** Newest first. */
export async function* findEvents(store: Store, filter: EventFilter): AsyncGenerator<AuditEvent> {
  for await (const { revision: _, ...event } of candidates(store, filter)) {
    if (!filter.type || event.event_type === filter.type) yield event;
  }
}
