import { findEvents } from '../../audit/query.ts';
import type { Account } from '../../domain/account.ts';
import { satisfies } from '../../domain/assurance.ts';
import { holds, lastingLevel } from '../../domain/capability.ts';
import { clientName } from '../../domain/client.ts';
import { SECOND_STEPS } from '../../domain/credential.ts';
import type { AuditEvent, EventType } from '../../domain/events.ts';
import { minimumLevel } from '../../domain/policy.ts';
import { activeException, isRestricted } from '../../domain/privilege.ts';
import { liveRequests } from '../../domain/recovery-request.ts';
import { DAY } from '../../domain/time.ts';
import { consentTo } from '../consent.ts';
import { mayAddPhone } from '../phone.ts';
import { mayHoldRecoveryCodes } from '../recovery-codes.ts';
import type { Services } from '../services.ts';

/** Steps along the way, which would bury what the owner is looking for. */
const ROUTINE: readonly EventType[] = [
  'account.sign_up.requested',
  'auth.approval.granted',
  'auth.credential.offer_skipped',
  'auth.login.started',
  'auth.risk.raised',
  'auth.risk.waived',
  'auth.mfa.succeeded',
  'auth.passkey.used',
  'auth.password.rehashed',
  'auth.recovery.cooling_off',
  'auth.session.created',
  'auth.step_up.password_typed',
  'auth.step_up.required',
];
const SHOWN = 50;
const EXAMINED = 1000;

export async function recentActivity({ store }: Services, account: Account): Promise<AuditEvent[]> {
  const shown: AuditEvent[] = [];
  let examined = 0;
  for await (const event of findEvents(store, { subject: account.id })) {
    if (!ROUTINE.includes(event.event_type)) shown.push(event);
    if (shown.length === SHOWN || ++examined === EXAMINED) break;
  }
  return shown;
}

/** Apps that the owner consented to, and first-party ones that were used lately. */
export async function connectedApps({ store }: Services, account: Account) {
  const query = { group: account.id, descending: true, limit: 200 };
  const { records: grants } = await store.list('grant', 'bySubject', query);
  const ids = new Set([...grants, ...account.consents].map(({ clientId }) => clientId));
  const clients = await Promise.all([...ids].map((id) => store.get('client', id)));
  return clients.flatMap((client) => {
    const consent = client && consentTo(account, client);
    if (!client || !(consent || client.metadata.first_party)) return [];
    const latest = grants.find(({ clientId }) => clientId === client.id);
    return {
      id: client.id,
      name: clientName(client),
      scopes: consent?.scopes ?? latest?.scopes ?? [],
      consentedAt: consent?.grantedAt,
      lastUsedAt: latest?.createdAt,
    };
  });
}

/** What the security page says about the account as a whole. */
export function securitySummary(services: Services, account: Account) {
  const byPolicy = satisfies(minimumLevel(account, services.policy, services.clock.now()), 'aal2');
  const possible = holds(account, 'password') && satisfies(lastingLevel(account), 'aal2');
  const ownersChoice = account.twoStep ? 'on' : possible ? 'off' : 'unavailable';
  return {
    twoStep: byPolicy ? 'by_policy' : holds(account, ...SECOND_STEPS) ? 'by_factor' : ownersChoice,
    mayAddPhone: mayAddPhone(services, account),
    mayHoldCodes: mayHoldRecoveryCodes(services, account),
  };
}

/** What every account page should keep in front of its owner. */
export function standingNotices({ clock }: Services, account: Account) {
  const now = clock.now();
  const notices = {
    recovering: liveRequests(account, now).some(({ kind }) => kind !== 'dispute') && now,
    restricted: isRestricted(account, now) && account.restrictedUntil,
    exception: activeException(account, now)?.until,
    check_up: account.disputedAt && now < account.disputedAt + 7 * DAY && account.disputedAt,
  };
  return Object.entries(notices).flatMap(([name, at]) => (at ? [{ name, at }] : []));
}
