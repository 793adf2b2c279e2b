import type { Account, Address } from '../../domain/account.ts';
import { satisfies } from '../../domain/assurance.ts';
import type { Visitor } from '../../domain/caller.ts';
import { criticalLevel, reachableLevel } from '../../domain/capability.ts';
import {
  type DisputableChange,
  eldersOf,
  isOusted,
  type Remedy,
  remedyNow,
  undone,
} from '../../domain/dispute.ts';
import type { EventDraft } from '../../domain/events.ts';
import type { Link } from '../../domain/link.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import {
  canVeto,
  freezingRequest,
  liveRequests,
  type RecoveryRequest,
  type RequestDraft,
  revokingAll,
  trusts,
  withRequest,
} from '../../domain/recovery-request.ts';
import type { Stored } from '../../storage/port.ts';
import { remove } from '../../storage/writes.ts';
import { findLink } from '../links.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { approvalsNeededFor, prepareRequest } from './requests.ts';

interface Dispute {
  link: Stored<Link>;
  account: Stored<Account>;
  change: DisputableChange;
  /** What the link can do as things stand now, which may differ from when it was sent. */
  remedy: Remedy;
  cancels: RecoveryRequest[];
  approvalsNeeded: number;
}

/** True if another account has taken one of the addresses meanwhile. */
async function anyTaken({ store }: Services, { id }: Account, addresses: Address[]) {
  const holders = await Promise.all(
    addresses.map(({ email, verified }) =>
      store.find('account', verified ? 'address' : 'unverifiedAddress', email),
    ),
  );
  return holders.some((holder) => holder && holder.id !== id);
}

/** What a "this wasn't me" link would do. Nothing is spent. */
export async function loadDispute(
  services: Services,
  visitor: Visitor,
  token: string,
): Promise<Outcome<Dispute>> {
  const found = await findLink(services, token, 'dispute');
  if (!found.ok) return found;
  const { link, account } = found.value;
  const { change, email: address } = link;
  if (!account || !change || account.state === 'CLOSED')
    return refuse('link_invalid', 'account_closed');
  const now = services.clock.now();
  const frozen = freezingRequest(account, now);
  if (frozen && !trusts(frozen, address)) return refuse('link_invalid', 'address_disputed');

  const remedy = remedyNow(account, change);
  const blocked =
    remedy.name === 'roll_back' && (await anyTaken(services, account, remedy.addresses));
  return accept({
    link,
    account,
    change,
    remedy: blocked ? { name: 'review' } : remedy,
    cancels: isOusted(account, address, change)
      ? []
      : liveRequests(account, now).filter((request) => canVeto(request, { address })),
    approvalsNeeded: await approvalsNeededFor(services, account, visitor),
  });
}

/** Older addresses keep their veto, so that a fooled reviewer cannot hand over to a newcomer. */
const referral = (account: Account, change: DisputableChange, address: string): RequestDraft => ({
  kind: 'dispute',
  note: change.event.event_type,
  changedAt: change.at,
  address,
  newAddress: address,
  trustedAddresses: [address, ...eldersOf(account, change)],
  credentialsDisputed: true,
});

export interface Disputed {
  remedy: Remedy['name'];
  cancelled: boolean;
  /** What is suspended still sets the bar, so the owner has to recover before they can clean up. */
  mustRecover: boolean;
}

/** It ends sessions, vetoes recoveries, and undoes or refers the change. It never lets anybody in. */
export function dispute(
  services: Services,
  visitor: Visitor,
  token: string,
): Promise<Outcome<Disputed>> {
  const open = prepareRequest(services, visitor);

  return run(services, 'recovery.dispute', visitor, {
    wrongState: 'link_invalid',
    load: () => loadDispute(services, visitor, token),
    decide({ link, change, remedy, cancels, approvalsNeeded, ...state }: Dispute, _, now) {
      const address = link.email;
      const vetoed = cancels.reduce<Account>(
        (rest, { id }) => withRequest(rest, id),
        state.account,
      );
      let account = revokingAll(undone(vetoed, remedy, change.at, now));
      let done = remedy.name;
      const events: EventDraft[] = [
        { event_type: 'account.disputed', reason: change.event.event_type, detail: address },
        ...cancels.map(({ kind }) => ({
          event_type: 'auth.recovery.cancelled' as const,
          reason: `${kind}, by link`,
        })),
        { event_type: 'auth.session.revoked_all', reason: 'disputed' },
      ];
      if ('credentialIds' in remedy)
        events.push({ event_type: 'account.dispute.undone', reason: remedy.name });

      const referred = liveRequests(account, now).some(({ newAddress }) => newAddress === address);
      if (remedy.name === 'review' && !referred) {
        const opened = open(account, referral(account, change, address), approvalsNeeded, now);
        if (opened.ok) {
          account = opened.value.account;
          events.unshift({ event_type: 'auth.recovery.started', reason: 'dispute' });
        } else done = 'none';
      }
      const mustRecover = !satisfies(reachableLevel(account), criticalLevel(account, 'factors'));
      return {
        ok: true,
        value: { remedy: done, cancelled: cancels.length > 0, mustRecover },
        account: { ...account, disputedAt: now },
        writes: [remove('link', link)],
        events,
      };
    },
  });
}
