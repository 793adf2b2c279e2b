import { type ExportFormat, exportEvents } from '../../audit/export.ts';
import { type EventFilter, eventPage } from '../../audit/query.ts';
import { chainStatus } from '../../audit/status.ts';
import { accountLabel } from '../../domain/account.ts';
import type { Admin } from '../../domain/caller.ts';
import type { AuditEvent } from '../../domain/events.ts';
import { accept } from '../../domain/outcome.ts';
import type { Access } from '../../domain/role.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { TRANSITIONS } from '../transitions/table.ts';
import { reading } from './admin.ts';
import { findUser } from './user-queries.ts';

export const EXPORTING_AUDIT_LOG: Access = TRANSITIONS['audit.export'];

/** The subject and the actor may be given by address or username too. */
export async function byIds(services: Services, filter: EventFilter): Promise<EventFilter> {
  const idOf = async (who?: string) => who && ((await findUser(services, who))?.id ?? who);
  return { ...filter, subject: await idOf(filter.subject), actor: await idOf(filter.actor) };
}

export const readAuditLog = (
  services: Services,
  admin: Admin,
  { limit, cursor, ...filter }: EventFilter & { limit: number; cursor?: string },
) =>
  reading(admin, 'audit:read', async () => {
    const { store, clock } = services;
    const page = await eventPage(store, { ...(await byIds(services, filter)), limit, cursor });
    return accept({ ...page, chain: await chainStatus(store, clock.now()) });
  });

const isoTime = (at?: number) => at !== undefined && new Date(at).toISOString();

const describeExport = ({ since, until, ...rest }: EventFilter, format: ExportFormat) =>
  Object.entries({ format, ...rest, since: isoTime(since), until: isoTime(until) })
    .flatMap(([name, value]) => (value ? `${name}=${value}` : []))
    .join(' ');

/** The export is on record before its first line is sent. */
export function exportAuditLog(
  services: Services,
  admin: Admin,
  wanted: EventFilter,
  format: ExportFormat,
) {
  return run(services, 'audit.export', admin, {
    load: async () => accept({ filter: await byIds(services, wanted) }),
    decide: ({ filter }: { filter: EventFilter }) => ({
      ok: true,
      value: exportEvents(services.store, filter, format),
      events: [{ event_type: 'audit.exported', detail: describeExport(filter, format) }],
    }),
  });
}

/** Events hold ids alone. This gives the present name of each account that they mention. */
export const namesIn = ({ store }: Services, admin: Admin, events: AuditEvent[]) =>
  reading(admin, 'users:read', async () => {
    const ids = new Set(events.flatMap(({ subject_id, actor_id }) => [subject_id, actor_id]));
    const accounts = await Promise.all([...ids].map((id) => id && store.get('account', id)));
    return accept(new Map(accounts.flatMap((one) => (one ? [[one.id, accountLabel(one)]] : []))));
  });
