import { type Account, type Exception, isOpen, newAccount } from '../../domain/account.ts';
import { type Level, levelOf, satisfies } from '../../domain/assurance.ts';
import type { Operator, Visitor } from '../../domain/caller.ts';
import type { EventDraft } from '../../domain/events.ts';
import type { Flow } from '../../domain/flow.ts';
import { parseAddress, parseName } from '../../domain/identifier.ts';
import type { Link } from '../../domain/link.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { afterPrivilegeChange, exceptionGranted, holdsBoundKey } from '../../domain/privilege.ts';
import type { Instant } from '../../domain/time.ts';
import type { Stored, Write } from '../../storage/port.ts';
import { remove } from '../../storage/writes.ts';
import { claimEquipment, type Equipment, equipped, verifyEquipment } from '../equipment.ts';
import { findLink, prepareLink } from '../links.ts';
import { passkeyCreationOptions } from '../new-passkey.ts';
import { founding, isFounded } from '../roster.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { type Advance, prepareConclusion } from '../sign-in/conclude.ts';
import { loadProgress, type Progress } from '../sign-in/progress.ts';
import { accountOfMailbox } from '../sign-up/request.ts';

/** Refused for good once there has been an administrator. */
export function issueSetupLink(services: Services, operator: Operator) {
  const issueLink = prepareLink(services, 'setup');
  return run(services, 'setup.issue_link', operator, {
    load: async () =>
      (await isFounded(services)) ? refuse('not_allowed', 'setup_done') : accept({}),
    decide(_, __, now) {
      const { issued, write } = issueLink(undefined, now);
      return {
        ok: true,
        value: issued,
        writes: [write],
        events: [{ event_type: 'admin.setup.link_issued' }],
      };
    },
  });
}

export async function findSetupLink(services: Services, token: string) {
  const found = await findLink(services, token, 'setup');
  if (!found.ok) return found;
  return (await isFounded(services))
    ? refuse('link_invalid', 'setup_done')
    : accept(found.value.link);
}

/** `id` is drawn once, when the person gives their address, and kept by their browser. */
export interface Founder {
  id: string;
  email: string;
  name: string;
}

interface Founding {
  link: Stored<Link>;
  account?: Stored<Account>;
  draft: Account;
}

/** The link comes from the server's own output, so it may promote an account made while trying things. */
export async function loadFounding(
  services: Services,
  token: string,
  founder: Founder,
): Promise<Outcome<Founding>> {
  const link = await findSetupLink(services, token);
  if (!link.ok) return link;
  const [email, name] = [parseAddress(founder.email), parseName(founder.name)];
  if (!email.ok) return email;
  if (!name.ok) return name;

  const account = await accountOfMailbox(services, email.value);
  if (account?.state === 'SUSPENDED') return refuse('address_taken', 'account_suspended');
  const now = services.clock.now();
  const addresses = [{ email: email.value, verified: true }];
  const { userHandle } = link.value;
  const base =
    account ?? newAccount({ id: founder.id, userHandle, state: 'ACTIVE', addresses }, now);
  const promoted: Account = {
    ...base,
    ...(!isOpen(base) && { addresses, invitedAt: undefined }),
    state: 'ACTIVE',
    name: name.value ?? base.name,
    role: 'administrator',
    roleSince: now,
  };
  return accept({
    link: link.value,
    account,
    draft: afterPrivilegeChange(base, promoted, services.policy, now),
  });
}

export async function setupOptions(
  services: Services,
  visitor: Visitor,
  token: string,
  founder: Founder,
) {
  const found = await loadFounding(services, token, founder);
  return found.ok
    ? passkeyCreationOptions(services, visitor, found.value.draft, `join:${found.value.link.id}`)
    : found;
}

const setupException = (
  { settings }: Services,
  level: Level | undefined,
  now: Instant,
): Exception => ({
  level: satisfies(level, 'phr') ? 'phr' : 'aal2',
  reason: 'First-run set-up without a device-bound key',
  grantedBy: { id: 'setup', label: 'setup' },
  grantedAt: now,
  until: now + settings.administration.setup_exception,
});

type Loaded = Founding & { writes: Write[]; progress: Progress };

/** Makes the first administrator. Less than a device-bound key needs `acceptException`. */
export function completeSetup(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  token: string,
  input: { founder: Founder; equipment: Equipment; acceptException: boolean },
): Promise<Outcome<Advance>> {
  const conclude = prepareConclusion(services);
  const load = () => loadFounding(services, token, input.founder);

  return run(services, 'setup.complete', visitor, {
    async verify() {
      const found = await load();
      if (!found.ok) return found;
      const { draft, link } = found.value;
      return verifyEquipment(services, draft, input.equipment, `join:${link.id}`);
    },

    async load(pieces) {
      const found = await load();
      if (!found.ok) return found;
      const claim = await claimEquipment(services, pieces);
      if (!claim.ok) return claim;
      const progress = await loadProgress(services, visitor, flow);
      return accept({ ...found.value, writes: claim.value, progress });
    },

    decide({ link, draft, progress, ...loaded }: Loaded, pieces, now) {
      const added = equipped(draft, pieces, now);
      if (!added.ok) return added;
      const { evidence } = added.value;
      let { account } = added.value;
      const events: EventDraft[] = [{ event_type: 'admin.setup.completed' }, ...added.value.events];

      if (!holdsBoundKey(account)) {
        if (!input.acceptException || !satisfies(levelOf(evidence), 'aal2'))
          return refuse('bound_key_required', 'no_exception');
        const exception = setupException(services, levelOf(evidence), now);
        account = { ...account, exception };
        events.push(exceptionGranted(exception));
      }
      // Inserting the roster is what lets only one of two links through.
      const writes = [...loaded.writes, remove('link', link), founding()];
      return conclude(progress, { account, evidence, invited: true, writes, events }, now);
    },
  });
}
