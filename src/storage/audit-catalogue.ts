import type { AuditEvent } from '../domain/events.ts';
import type { Declaration } from './catalogue.ts';

export interface AuditRecords {
  event: AuditEvent;
}

const byId = (record: { id: string }) => record.id;

export const auditCatalogue = {
  event: {
    indexes: {
      byTime: { order: byId },
      bySubject: { group: (event) => event.subject_id, order: byId },
      byType: { group: (event) => event.event_type, order: byId },
    },
  },
} satisfies { [K in keyof AuditRecords]: Declaration<AuditRecords[K]> };
