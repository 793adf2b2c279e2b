import { Readable } from 'node:stream';
import { EXPORT_FORMATS } from '../../src/audit/export.ts';
import type { EventFilter } from '../../src/audit/query.ts';
import {
  EXPORTING_AUDIT_LOG,
  exportAuditLog,
  namesIn,
  readAuditLog,
} from '../../src/ceremonies/administration/audit-log.ts';
import type { Services } from '../../src/ceremonies/services.ts';
import { EVENT_TYPES } from '../../src/domain/events.ts';
import { DAY } from '../../src/domain/time.ts';
import { queryValue } from '../http/forms.ts';
import { Rejection } from '../http/rejection.ts';
import type { WebContext } from '../site.ts';
import type { ConsoleRouter } from './guard.ts';
import { oneOf } from './inputs.ts';
import { pageAsked } from './paths.ts';
import { needed } from './refused.ts';
import { sheet } from './sheet.ts';

const FILTERS = ['subject', 'actor', 'client', 'type', 'from', 'to'];

/** The start of a day in UTC. */
function dayIn(asked: Record<string, string>, field: string) {
  const day = asked[field];
  if (!day) return undefined;
  const start = Date.parse(`${day}T00:00:00Z`);
  if (!(start >= 0 && new Date(start).toISOString().startsWith(`${day}T`))) {
    throw new Rejection(400, 'bad_day', { field });
  }
  return start;
}

/** A filter that is not understood is refused: ignoring it would pass the whole log off as a match. */
function filterIn(ctx: WebContext) {
  const asked: Record<string, string> = {};
  for (const field of FILTERS.filter((name) => ctx.query[name])) {
    const value = queryValue(ctx, field);
    if (value === undefined) throw new Rejection(400, 'no_such_option', { field });
    asked[field] = value.trim();
  }
  const { subject, actor, client } = asked;
  const type = EVENT_TYPES.find((one) => one === asked.type);
  if (asked.type && !type) throw new Rejection(400, 'no_such_option', { field: 'type' });
  const [since, lastDay] = [dayIn(asked, 'from'), dayIn(asked, 'to')];
  const until = lastDay === undefined ? undefined : lastDay + DAY;
  const filter: EventFilter = { subject, actor, client, type, since, until };
  return { asked, filter, query: new URLSearchParams(asked).toString() };
}

export function auditRoutes(admin: ConsoleRouter, services: Services): void {
  admin.page('/admin/audit', 'audit:read', async (ctx, staff) => {
    const { filter, ...shown } = filterIn(ctx);
    const log = await needed(readAuditLog(services, staff, { ...filter, ...pageAsked(ctx) }));
    const names = await needed(namesIn(services, staff, log.events));
    return { template: 'admin/audit', data: { ...log, ...shown, names, types: EVENT_TYPES } };
  });

  admin.form('/admin/audit/export', EXPORTING_AUDIT_LOG, (ctx, staff) => {
    const { filter, query } = filterIn(ctx);
    return sheet({
      about: query ? 'audit.export_some' : 'audit.export_all',
      back: `/admin/audit?${query}`,
      inputs: { format: oneOf('radios', EXPORT_FORMATS, 'admin.format') },
      values: { format: 'csv' },
      async submit({ format }) {
        const outcome = await exportAuditLog(services, staff, filter, format);
        if (outcome.ok) {
          ctx.attachment(`audit.${format}`);
          ctx.body = Readable.from(outcome.value, { objectMode: false });
        }
        return outcome;
      },
      next: () => 'stay',
    });
  });
}
