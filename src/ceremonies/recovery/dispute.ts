import { type Account, verifiedAddresses } from '../../domain/account.ts';
import type { Visitor } from '../../domain/caller.ts';
import { type Remedy, undone } from '../../domain/dispute.ts';
import type { EventDraft } from '../../domain/events.ts';
import type { Link } from '../../domain/link.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import {
  canVeto,
  freezingRequest,
  liveRequests,
  trusts,
  vetoed,
} from '../../domain/recovery-request.ts';
import type { Stored } from '../../storage/port.ts';
import { remove } from '../../storage/writes.ts';
import { findLink } from '../links.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { revokingAll } from './journey.ts';
import { approvalsNeededFor, prepareRequest } from './requests.ts';

interface Dispute {
  link: Stored<Link>;
  account: Stored<Account>;
  change: NonNullable<Link['change']>;
  /** What the link can do as things stand now, which may be less than when it was sent. */
  remedy: Remedy;
  cancels: boolean;
  approvalsNeeded: number;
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

  let { remedy } = change;
  // What has been settled since, by a recovery or by an earlier roll-back, is not undone by mail.
  const settled = Math.max(account.recoveredAt ?? 0, account.rolledBackAt ?? 0) > change.at;
  if (remedy.name !== 'none' && settled) remedy = { name: 'review' };
  if (remedy.name === 'roll_back' && !(await canRestore(services, account, remedy.addresses)))
    remedy = { name: 'review' };
  return accept({
    link,
    account,
    change,
    remedy,
    cancels: liveRequests(account, now).some((request) => canVeto(request, { address })),
    approvalsNeeded: await approvalsNeededFor(services, account, visitor),
  });
}

/** False if another account has taken one of the addresses meanwhile. */
async function canRestore({ store }: Services, account: Account, addresses: Account['addresses']) {
  const [first] = addresses;
  const holders = await Promise.all([
    ...verifiedAddresses({ ...account, addresses }).map((email) =>
      store.find('account', 'address', email),
    ),
    first?.verified === false ? store.find('account', 'unverifiedAddress', first.email) : undefined,
  ]);
  return holders.every((holder) => !holder || holder.id === account.id);
}

export interface Disputed {
  remedy: Remedy['name'];
  cancelled: boolean;
}

/** It ends sessions, vetoes recoveries, and undoes or refers the change. It never lets anybody in. */
export async function dispute(
  services: Services,
  visitor: Visitor,
  token: string,
): Promise<Outcome<Disputed>> {
  const first = await loadDispute(services, visitor, token);
  if (!first.ok) return first;
  const forReview = first.value.remedy.name === 'review';
  const open = prepareRequest(services, visitor);

  return run(services, forReview ? 'recovery.dispute_for_review' : 'recovery.dispute', visitor, {
    wrongState: 'link_invalid',
    load: () => loadDispute(services, visitor, token),
    decide({ link, change, approvalsNeeded, ...state }: Dispute, _, now) {
      const address = link.email;
      const remedy: Remedy = forReview ? { name: 'review' } : state.remedy;
      const veto = vetoed(state.account, { address }, now);
      let account = revokingAll({
        ...undone(veto.account, remedy, change.at, now),
        disputedAt: now,
      });
      const events: EventDraft[] = [
        { event_type: 'account.disputed', reason: change.event, detail: address },
        ...veto.cancelled.map(({ kind }) => ({
          event_type: 'auth.recovery.cancelled' as const,
          reason: `${kind}, by link`,
        })),
        { event_type: 'auth.session.revoked_all', reason: 'disputed' },
      ];
      if (remedy.name === 'roll_back' || remedy.name === 'suspend')
        events.push({ event_type: 'account.dispute.undone', reason: remedy.name });

      const referred = liveRequests(account, now).some((request) => request.newAddress === address);
      if (remedy.name === 'review' && !referred) {
        const takeover = {
          address,
          newAddress: address,
          trustedAddresses: [address],
          credentialsDisputed: true,
        };
        const opened = open(
          account,
          { kind: 'dispute', note: change.event, approvalsNeeded, ...takeover },
          now,
        );
        if (opened.ok) account = opened.value.account;
      }
      return {
        ok: true,
        value: { remedy: remedy.name, cancelled: veto.cancelled.length > 0 },
        account,
        writes: [remove('link', link)],
        events,
        madeWith: 'a request',
      };
    },
  });
}
