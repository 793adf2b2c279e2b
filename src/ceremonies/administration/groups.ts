import type { Admin } from '../../domain/caller.ts';
import { accept, type Outcome, type Refusal, refuse } from '../../domain/outcome.ts';
import type { GroupPolicy } from '../../domain/policy.ts';
import type { Instant } from '../../domain/time.ts';
import type { Directory } from '../../storage/records.ts';
import { put } from '../../storage/writes.ts';
import type { Decision } from '../decision.ts';
import { endingAll } from '../logout.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import type { StartedBy } from '../transitions/table.ts';
import { reading, refusePrivileged } from './admin.ts';
import { refuseOutdated } from './outdated.ts';

const MAX_GROUPS = 1000;

/** The groups that have a policy. Any other name can be given to users too, and asks nothing. */
export const listGroups = (services: Services, admin: Admin) =>
  reading(admin, 'groups:read', async () => {
    await services.refreshPolicy();
    const { policy, settings } = services;
    const groups = policy.groups.map((group) => ({
      ...group,
      source: settings.groups.includes(group) ? ('settings' as const) : ('operator' as const),
    }));
    return accept(groups.toSorted((a, b) => a.name.localeCompare(b.name)));
  });

type Change = Pick<Decision<undefined>, 'ok' | 'events' | 'writes'> & { directory: Directory };

async function changeDirectory(
  services: Services,
  name: StartedBy<'administrator'>,
  admin: Admin,
  change: (directory: Directory, now: Instant) => Change | Refusal,
): Promise<Outcome> {
  const outcome = await run(services, name, admin, {
    load: async () => accept({ stored: await services.store.get('directory', 'directory') }),
    decide({ stored }, _, now) {
      const changed = change(stored ?? { id: 'directory', groups: [], epoch: 0 }, now);
      if (!changed.ok) return changed;
      const writes = [put('directory', stored, changed.directory), ...(changed.writes ?? [])];
      return { ok: true, value: undefined, events: changed.events, writes };
    },
  });
  await services.refreshPolicy();
  return outcome;
}

function refuseChange(
  { settings }: Services,
  admin: Admin,
  name: string,
  ...versions: (GroupPolicy | undefined)[]
) {
  if (settings.groups.some((group) => group.name === name))
    return refuse('read_only', 'group_from_settings');
  return versions.some((group) => group?.privileged) ? refusePrivileged(admin) : undefined;
}

/** `group` has been checked against the settings' schema for a group. A `seen` of null is no policy. */
export const saveGroup = (
  services: Services,
  admin: Admin,
  group: GroupPolicy,
  seen?: GroupPolicy | null,
) =>
  changeDirectory(services, 'group.save', admin, (directory) => {
    const earlier = directory.groups.find(({ name }) => name === group.name);
    const groups = [...directory.groups.filter((other) => other !== earlier), group];
    if (groups.length > MAX_GROUPS)
      return refuse('too_many', 'too_many_groups', { max: MAX_GROUPS });
    const refusal =
      refuseChange(services, admin, group.name, earlier, group) ??
      refuseOutdated(seen, earlier ?? null);
    if (refusal) return refusal;
    const reason = `${group.minimum_acr}${group.privileged ? ', privileged' : ''}`;
    return {
      ok: true,
      directory: { ...directory, groups },
      events: [{ event_type: 'group.saved', detail: group.name, reason }],
    };
  });

/** Removes the policy. Members keep the name in their `groups` claim. */
export const removeGroup = (services: Services, admin: Admin, name: string) =>
  changeDirectory(services, 'group.remove', admin, (directory) => {
    const earlier = directory.groups.find((group) => group.name === name);
    const refusal = refuseChange(services, admin, name, earlier);
    if (refusal || !earlier) return refusal ?? refuse('not_found', 'no_such_group');
    const groups = directory.groups.filter((other) => other !== earlier);
    return {
      ok: true,
      directory: { ...directory, groups },
      events: [{ event_type: 'group.removed', detail: name }],
    };
  });

/** One write, however many people there are. Offline tokens end too, and so does the caller's session. */
export const endEveryonesSessions = (services: Services, admin: Admin) =>
  changeDirectory(services, 'sessions.end_everyones', admin, (directory, now) => ({
    ok: true,
    directory: { ...directory, epoch: directory.epoch + 1 },
    writes: [endingAll(services, {}, now)],
    events: [{ event_type: 'auth.session.revoked_everyone' }],
  }));
