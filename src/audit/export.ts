import type { AuditEvent } from '../domain/events.ts';
import type { EventRecord } from '../storage/audit-catalogue.ts';
import type { Store } from '../storage/port.ts';
import { eventIn } from './chain.ts';
import { pagesOf } from './pages.ts';
import { type EventFilter, planFor } from './query.ts';

export const EXPORT_FORMATS = ['jsonl', 'csv'] as const;
export type ExportFormat = (typeof EXPORT_FORMATS)[number];

/** An event as it leaves the server. It has a place in the chain once it is sealed. */
export interface ExportedEvent extends AuditEvent {
  chain_position?: number;
  chain_hash?: string;
}

export const exported = (record: EventRecord): ExportedEvent => ({
  ...eventIn(record),
  chain_position: record.link?.position,
  chain_hash: record.link?.hash,
});

/** An object, so that the compiler notices a field that has no column. */
const COLUMNS = Object.keys({
  id: true,
  occurred_at: true,
  event_type: true,
  subject_id: true,
  actor_id: true,
  client_id: true,
  session_id_hash: true,
  credential_id: true,
  method: true,
  user_verified: true,
  source_ip: true,
  user_agent_hash: true,
  risk_score: true,
  risk_reasons: true,
  reason: true,
  detail: true,
  chain_position: true,
  chain_hash: true,
} satisfies Record<keyof ExportedEvent, true>);

/** A spreadsheet may trim white space, and then find a formula behind it. */
const guardSpace = (text: string) => (/^\s/.test(text) ? `'${text}` : text);

async function csvWriter() {
  const { stringify } = await import('csv-stringify/sync');
  return (events: ExportedEvent[], header = false) =>
    stringify(events, {
      header,
      columns: COLUMNS,
      record_delimiter: 'windows',
      escape_formulas: true,
      // Where the separator is a semicolon, one in unquoted text would start a new cell.
      quoted_string: !header,
      cast: { boolean: String, string: guardSpace },
    });
}

const jsonLines = (events: ExportedEvent[]) =>
  events.map((event) => `${JSON.stringify(event)}\n`).join('');

/** Oldest first, in flat memory. Each piece is one or more whole lines. */
export async function* exportEvents(
  store: Store,
  filter: EventFilter,
  format: ExportFormat,
): AsyncGenerator<string> {
  const { walk, matches } = planFor(filter);
  const csv = format === 'csv' ? await csvWriter() : undefined;
  if (csv) yield csv([], true);
  for await (const records of pagesOf(store, walk)) {
    const events = records.filter(matches).map(exported);
    if (events.length > 0) yield (csv ?? jsonLines)(events);
  }
}
