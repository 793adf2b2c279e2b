import { randomId } from '../../crypto/random.ts';
import { type Account, newAccount } from '../../domain/account.ts';
import type { Visitor } from '../../domain/caller.ts';
import { holds } from '../../domain/capability.ts';
import type { Flow } from '../../domain/flow.ts';
import { parseName } from '../../domain/identifier.ts';
import type { Link } from '../../domain/link.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { tierOf } from '../../domain/policy.ts';
import { lacksBoundKey } from '../../domain/privilege.ts';
import type { Stored, Write } from '../../storage/port.ts';
import { remove } from '../../storage/writes.ts';
import { claimEquipment, type Equipment, equipped, verifyEquipment } from '../equipment.ts';
import { findLink } from '../links.ts';
import { passkeyCreationOptions } from '../new-passkey.ts';
import { minimumPasswordLength } from '../new-password.ts';
import { prepareRecoveryCodes, type WithCodes } from '../recovery-codes.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { type Advance, prepareConclusion } from '../sign-in/conclude.ts';
import { loadProgress, type Progress } from '../sign-in/progress.ts';

export type JoinInput = Equipment & { name: string };

interface Joining {
  link: Stored<Link>;
  /** The invited or imported account that is waiting, if there is one. */
  account?: Stored<Account>;
  /** The account as it will be, before it has a credential. */
  draft: Account;
}

async function loadJoining(
  services: Services,
  token: string,
  id: string,
): Promise<Outcome<Joining>> {
  const found = await findLink(services, token, 'sign_up', 'invitation');
  if (!found.ok) return found;
  const { link, account } = found.value;
  const { signup } = services.settings;
  if (signup === 'closed' || (signup === 'invite' && !account)) {
    return refuse('sign_up_closed', `signup_${signup}`);
  }
  if (account && account.state !== 'PENDING_ENROLLMENT')
    return refuse('link_invalid', 'account_not_waiting');
  if (account && link.purpose === 'sign_up' && tierOf(account, services.policy) === 'privileged') {
    return refuse('link_invalid', 'privileged_needs_invitation');
  }
  const holder = await services.store.find('account', 'address', link.email);
  if (holder && holder.id !== account?.id) return refuse('link_invalid', 'address_taken');

  const now = services.clock.now();
  const joined = { state: 'ACTIVE' as const, addresses: [{ email: link.email, verified: true }] };
  const draft = account
    ? {
        ...account,
        ...joined,
        updatedAt: now,
        invitedAt: undefined,
        linkEpoch: account.linkEpoch + 1,
      }
    : newAccount({ id, userHandle: link.userHandle, ...joined }, now);
  return accept({ link, account, draft });
}

/** An imported authenticator app must be shown before the link buys a passkey or recovery codes. */
const owesCode = (draft: Account) => holds(draft, 'totp');

/** Whoever must hold a device-bound key starts with one, so that they cannot be left without. */
const mayChoosePassword = ({ policy, clock }: Services, draft: Account) =>
  owesCode(draft) || !lacksBoundKey(draft, policy, clock.now());

/** What the page behind a sign-up or invitation link needs. Nothing is spent. */
export async function describeJoin(services: Services, token: string) {
  const joining = await loadJoining(services, token, randomId());
  if (!joining.ok) return joining;
  const { link, draft } = joining.value;
  return accept({
    email: link.email,
    name: draft.name,
    invited: link.purpose === 'invitation',
    allowPasskey: !owesCode(draft),
    minLength: mayChoosePassword(services, draft)
      ? minimumPasswordLength(services, draft)
      : undefined,
    resume: link.resume
      ? services.keyring.open<Flow>('artefact', link.resume, link.email)
      : undefined,
  });
}

export async function joinOptions(services: Services, visitor: Visitor, token: string) {
  const joining = await loadJoining(services, token, randomId());
  if (!joining.ok) return joining;
  const { draft, link } = joining.value;
  if (owesCode(draft)) return refuse('not_allowed', 'totp_comes_first');
  return passkeyCreationOptions(services, visitor, draft, `join:${link.id}`);
}

/** Makes the account, and then counts as the first step of `flow`: more factors may be needed. */
export async function join(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  token: string,
  input: JoinInput,
): Promise<Outcome<Advance>> {
  const name = parseName(input.name);
  if (!name.ok) return name;
  const id = randomId();
  const conclude = prepareConclusion(services);
  const recoveryCodes = prepareRecoveryCodes(services);
  const named = (draft: Account) => ({ ...draft, name: name.value ?? draft.name });

  return run(services, 'sign_up.complete', visitor, {
    wrongState: 'link_invalid',

    async verify() {
      const joining = await loadJoining(services, token, id);
      if (!joining.ok) return joining;
      const { draft, link } = joining.value;
      if (input.factor && owesCode(draft)) return refuse('not_allowed', 'totp_comes_first');
      return verifyEquipment(services, named(draft), input, `join:${link.id}`);
    },

    async load(pieces) {
      const joining = await loadJoining(services, token, id);
      if (!joining.ok) return joining;
      const claim = await claimEquipment(services, pieces);
      if (!claim.ok) return claim;
      const progress = await loadProgress(services, visitor, flow);
      return accept({ ...joining.value, progress, writes: claim.value });
    },

    decide(
      { link, draft, progress, writes }: Joining & { progress: Progress; writes: Write[] },
      pieces,
      now,
    ) {
      const added = equipped(named(draft), pieces, now);
      if (!added.ok) return added;
      if (!owesCode(draft) && lacksBoundKey(added.value.account, services.policy, now))
        return refuse('bound_key_required', 'key_not_device_bound');
      const { account, codes, ...issued }: WithCodes = owesCode(draft)
        ? { account: added.value.account, events: [] }
        : recoveryCodes.issueIfNeeded(added.value.account, now);
      return conclude(
        progress,
        {
          account: { ...account, roleSince: account.role && now },
          evidence: added.value.evidence,
          mailboxProven: true,
          invited: link.purpose === 'invitation',
          writes: [...writes, remove('link', link)],
          events: [
            { event_type: 'account.created', reason: link.purpose },
            ...added.value.events,
            ...issued.events,
          ],
          recoveryCodes: codes,
        },
        now,
      );
    },
  });
}
