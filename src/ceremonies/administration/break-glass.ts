import { randomToken } from '../../crypto/random.ts';
import type { Admin, Operator, Staff, Visitor } from '../../domain/caller.ts';
import { parseReason, parseUsername } from '../../domain/identifier.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import type { Instant } from '../../domain/time.ts';
import type { Stored } from '../../storage/port.ts';
import type { BreakGlass } from '../../storage/records.ts';
import { scan } from '../../storage/scan.ts';
import { put, remove, replace } from '../../storage/writes.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { reading } from './admin.ts';

export const BREAK_GLASS_ACTOR = 'break_glass:';

type Loaded = { record: Stored<BreakGlass> };

const loadNamed = (services: Services, name: string) => async () => {
  const record = await services.store.get('breakGlass', name);
  return record ? accept({ record }) : refuse('not_found', 'no_such_break_glass');
};

const cookieHash = ({ keyring }: Services, cookie: string) =>
  keyring.digest('break_glass', `cookie:${cookie}`);

/** The one whose use gave this cookie, while its hour lasts. */
export async function findOpenBreakGlass(services: Services, cookie: string) {
  const record = await services.store.find('breakGlass', 'cookie', cookieHash(services, cookie));
  return record?.used && services.clock.now() < record.used.until ? record : undefined;
}

export const listBreakGlass = (services: Services, admin: Admin) =>
  reading(admin, 'users:read', async () => {
    const found = [];
    for await (const { id, createdAt, used } of scan(services.store, 'breakGlass', 'byId', {})) {
      found.push({ name: id, createdAt, usedAt: used?.at, reason: used?.reason });
    }
    return accept(found);
  });

/** Making one again under the same name replaces its secret, used or not. */
export async function createBreakGlass(services: Services, operator: Operator, typed: string) {
  const name = parseUsername(typed);
  if (!name.ok) return name;
  const secret = `gatehouse_break_glass_${randomToken()}`;
  const secretHash = services.keyring.digest('break_glass', secret);

  return run(services, 'break_glass.create', operator, {
    load: async () => accept({ record: await services.store.get('breakGlass', name.value) }),
    decide: ({ record }: Partial<Loaded>, _, now) => ({
      ok: true,
      value: { name: name.value, secret },
      writes: [put('breakGlass', record, { id: name.value, secretHash, createdAt: now })],
      events: [{ event_type: 'break_glass.created', detail: name.value }],
    }),
  });
}

export const removeBreakGlass = (services: Services, operator: Operator, name: string) =>
  run(services, 'break_glass.remove', operator, {
    load: loadNamed(services, name),
    decide: ({ record }: Loaded) => ({
      ok: true,
      value: undefined,
      writes: [remove('breakGlass', record)],
      events: [{ event_type: 'break_glass.removed', detail: name }],
    }),
  });

/** Spends the secret, and gives the cookie that opens the console and nothing else. */
export async function useBreakGlass(
  services: Services,
  visitor: Visitor,
  typed: { secret: string; reason: string },
): Promise<Outcome<{ cookie: string; expiresAt: Instant }>> {
  const { store, keyring, settings } = services;
  const reason = parseReason(typed.reason);
  if (!reason.ok) return reason;
  const secretHash = keyring.digest('break_glass', typed.secret.trim());
  const cookie = randomToken();

  return run(services, 'break_glass.use', visitor, {
    async load() {
      const record = await store.find('breakGlass', 'secret', secretHash);
      return record ? accept({ record }) : refuse('bad_credentials', 'break_glass_unknown_or_used');
    },
    decide({ record }: Loaded, _, now) {
      const until = now + settings.administration.break_glass_session;
      const used = {
        at: now,
        reason: reason.value,
        until,
        cookieHash: cookieHash(services, cookie),
      };
      return {
        ok: true,
        value: { cookie, expiresAt: until },
        writes: [replace('breakGlass', record, { ...record, secretHash: undefined, used })],
        events: [{ event_type: 'break_glass.used', detail: record.id, reason: reason.value }],
      };
    },
  });
}

export function leaveBreakGlass(services: Services, staff: Staff) {
  const name = staff.through === 'break_glass' ? staff.id.slice(BREAK_GLASS_ACTOR.length) : '';
  return run(services, 'break_glass.sign_out', staff, {
    load: loadNamed(services, name),
    decide({ record }: Loaded) {
      const used = record.used && { ...record.used, cookieHash: undefined };
      return {
        ok: true,
        value: undefined,
        writes: [replace('breakGlass', record, { ...record, used })],
        events: [{ event_type: 'break_glass.signed_out', detail: name }],
      };
    },
  });
}
