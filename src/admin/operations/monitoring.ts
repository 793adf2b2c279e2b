import { z } from 'zod';
import { EXPORT_FORMATS } from '../../audit/export.ts';
import { chainStatus } from '../../audit/status.ts';
import { exportAuditLog, readAuditLog } from '../../ceremonies/administration/audit-log.ts';
import { showOverview } from '../../ceremonies/administration/overview.ts';
import { showDefence } from '../../ceremonies/campaigns.ts';
import { EVENT_TYPES } from '../../domain/events.ts';
import { accept } from '../../domain/outcome.ts';
import { badInput, operation } from '../operation.ts';
import { event } from '../resources.ts';
import { DOWNLOAD, identifier, instant, listOf, paging, reply } from '../wire.ts';

/** A time without a zone would mean something else on every machine. */
export const moment = z
  .string()
  .refine(
    (text) => z.union([z.iso.date(), z.iso.datetime({ offset: true })]).safeParse(text).success,
    'must be like 2030-01-31 (in UTC) or 2030-01-31T09:00:00Z',
  )
  .transform(Date.parse);

const filter = {
  subject: identifier('Only events about the user with this id, address or username.').optional(),
  actor: identifier('Only acts of this `actor_id`.').optional(),
  client: identifier('Only events of this client.').optional(),
  type: z.enum(EVENT_TYPES).optional().describe('Only events of this type.'),
  since: moment.optional().describe('Only events at or after this date or time.'),
  until: moment.optional().describe('Only events before this date or time.'),
};

const refusePeriod = ({ since = -Infinity, until = Infinity }) =>
  since < until ? undefined : badInput('since: must be earlier than until');

export const EXPORT_TYPES = { jsonl: 'application/jsonl', csv: 'text/csv' };

const count = z.int();
const events = z.array(event);

export const MONITORING = {
  showOverview: operation({
    summary: 'Show daily sign-ins, the adoption of passkeys and second factors, and warnings',
    route: 'GET /overview',
    permission: 'users:read',
    input: {},
    output: z.object({
      days: z.array(
        z.object({
          day: z.iso.date(),
          sign_ins: count,
          failures: count,
          methods: z.record(z.string(), count.optional()),
        }),
      ),
      adoption: z.object({
        counted_at: instant,
        accounts: count,
        with_passkey: count,
        with_second_factor: count,
      }),
      warnings: z.array(
        z.object({
          name: z.string(),
          subject: z.string().optional(),
          label: z.string().optional(),
          until: instant.optional(),
        }),
      ),
    }),
    call: (services, admin) => reply(showOverview(services, admin)),
  }),

  showDefence: operation({
    summary: 'Show running campaigns, and the latest signs of abuse',
    route: 'GET /defence',
    permission: 'audit:read',
    input: {},
    output: z.object({
      mode: z.string().describe('enforce or observe.'),
      campaigns: z.array(
        z.object({
          kind: z.string(),
          sign: z.string(),
          value: z.string().optional(),
          started_at: instant,
          until: instant,
        }),
      ),
      started: events,
      throttled: events,
      risky: events,
      waived: events,
    }),
    call: (services, admin) => reply(showDefence(services, admin)),
  }),

  listEvents: operation({
    summary: 'List audit events, newest first',
    route: 'GET /audit/events',
    permission: 'audit:read',
    input: { ...filter, ...paging },
    output: listOf(event),
    call: async (services, admin, query) =>
      refusePeriod(query) ??
      reply(readAuditLog(services, admin, query), (page) => ({ ...page, items: page.events })),
  }),

  exportEvents: operation({
    summary: 'Download audit events, oldest first, with their places in the chain',
    route: 'GET /audit/export',
    permission: 'audit:read',
    input: {
      ...filter,
      format: z.enum(EXPORT_FORMATS).default('jsonl').describe('JSON Lines or CSV.'),
    },
    output: DOWNLOAD,
    async call(services, admin, { format, ...query }) {
      const pieces = refusePeriod(query) ?? (await exportAuditLog(services, admin, query, format));
      return pieces.ok ? accept({ type: EXPORT_TYPES[format], pieces: pieces.value }) : pieces;
    },
  }),

  showChain: operation({
    summary: 'Show how far the audit log has been sealed. This verifies nothing',
    route: 'GET /audit/chain',
    permission: 'audit:read',
    input: {},
    output: z.object({
      sealed: count,
      pruned: count,
      last_seal_at: instant.optional(),
      last_checkpoint_at: instant.optional(),
      oldest_unsealed_at: instant.optional(),
    }),
    call: async ({ store }) => reply(accept(await chainStatus(store))),
  }),
};
