import { randomId } from '../../crypto/random.ts';
import { type Account, newAccount, withCredential } from '../../domain/account.ts';
import { evidenceFrom } from '../../domain/assurance.ts';
import type { Visitor } from '../../domain/caller.ts';
import { type Credential, enrolled } from '../../domain/credential.ts';
import type { EventDraft } from '../../domain/events.ts';
import type { Flow } from '../../domain/flow.ts';
import { parseName } from '../../domain/identifier.ts';
import type { Link } from '../../domain/link.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { tierOf } from '../../domain/policy.ts';
import type { Stored, Write } from '../../storage/port.ts';
import { remove } from '../../storage/writes.ts';
import { findLink } from '../links.ts';
import {
  claimNewFactor,
  type NewFactor,
  passkeyCreationOptions,
  verifyNewFactor,
  withNewFactor,
} from '../new-factor.ts';
import { hashNewPassword, minimumPasswordLength } from '../new-password.ts';
import { prepareRecoveryCodes } from '../recovery-codes.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { type Advance, prepareConclusion } from '../sign-in/conclude.ts';
import { loadProgress, type Progress } from '../sign-in/progress.ts';

export type JoinInput = { name: string } & (
  | { type: 'password'; password: string }
  | { type: 'passkey'; response: string }
);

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
  if (signup === 'closed' || (signup === 'invite' && link.purpose === 'sign_up')) {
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

/** A privileged account cannot add a key later in the sign-in, so it must start with one. */
const mayChoosePassword = ({ policy }: Services, draft: Account) =>
  tierOf(draft, policy) === 'standard';

/** What the page behind a sign-up or invitation link needs. Nothing is spent. */
export async function describeJoin(services: Services, token: string) {
  const joining = await loadJoining(services, token, randomId());
  if (!joining.ok) return joining;
  const { link, draft } = joining.value;
  return accept({
    email: link.email,
    name: draft.name,
    invited: link.purpose === 'invitation',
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
  return passkeyCreationOptions(services, visitor, draft, `join:${link.id}`);
}

async function firstCredential(
  services: Services,
  { link, draft }: Joining,
  input: JoinInput,
): Promise<Outcome<NewFactor>> {
  if (input.type === 'passkey') return verifyNewFactor(services, draft, input, `join:${link.id}`);
  if (!mayChoosePassword(services, draft)) return refuse('not_allowed', 'privileged_needs_passkey');
  const hash = await hashNewPassword(services, draft, input.password);
  if (!hash.ok) return hash;
  const now = services.clock.now();
  const credential: Credential = {
    ...enrolled(randomId(), now),
    type: 'password',
    hash: hash.value,
  };
  return accept({ credential, evidence: evidenceFrom(credential, now) });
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
      return firstCredential(
        services,
        { ...joining.value, draft: named(joining.value.draft) },
        input,
      );
    },

    async load(factor) {
      const joining = await loadJoining(services, token, id);
      if (!joining.ok) return joining;
      const claim = await claimNewFactor(services, factor);
      if (!claim.ok) return claim;
      const progress = await loadProgress(services, visitor, flow);
      return accept({ ...joining.value, progress, writes: claim.value });
    },

    decide(
      { link, draft, progress, writes }: Joining & { progress: Progress; writes: Write[] },
      factor,
      now,
    ) {
      const events: EventDraft[] = [{ event_type: 'account.created', reason: link.purpose }];
      let equipped = withCredential(named(draft), factor.credential);
      if (input.type === 'passkey') {
        const added = withNewFactor(named(draft), factor, now);
        if (!added.ok) return added;
        equipped = added.value.account;
        events.push(added.value.event);
      }
      const { account, codes, ...issued } = recoveryCodes.issueIfNeeded(equipped, now);
      return conclude(
        progress,
        {
          account,
          evidence: factor.evidence,
          mailboxProven: true,
          writes: [...writes, remove('link', link)],
          events: [...events, ...issued.events],
          recoveryCodes: codes,
        },
        now,
      );
    },
  });
}
