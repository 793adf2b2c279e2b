import { randomId } from '../../crypto/random.ts';
import { type Account, activeCredentials, isOpen } from '../../domain/account.ts';
import { type CredentialOf, enrolled } from '../../domain/credential.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { type Instant, MINUTE } from '../../domain/time.ts';
import { type Statement, verifyStatement } from '../../factors/approver.ts';
import { message } from '../../outbox/message.ts';
import { isPushService, vapidKey } from '../../outbox/web-push.ts';
import type { Write } from '../../storage/port.ts';
import { insert } from '../../storage/writes.ts';
import type { Services } from '../services.ts';

const NONCE_LIFETIME = 10 * MINUTE;

/** For a statement that spends nothing, and so needs only to be recent. */
export const approverNonce = ({ keyring, clock }: Services): string =>
  keyring.seal('browser', clock.now() + NONCE_LIFETIME, 'approver');

export async function verifyRecent(services: Services, jws: string, act: 'enrol' | 'list') {
  const { keyring, settings, clock } = services;
  const statement = await verifyStatement(jws, { issuer: settings.issuer, act });
  if (!statement.ok) return statement;
  const expiresAt = keyring.tryOpen<Instant>('browser', statement.value.nonce, 'approver') ?? 0;
  return clock.now() < expiresAt ? statement : refuse('bad_approver', 'statement_stale');
}

/** The account that a statement names, if it was signed by one of that account's working devices. */
export async function findApprover({ store }: Services, { sub, thumbprint }: Statement) {
  const account = await store.get('account', sub);
  const approver =
    account && activeCredentials(account, 'approver').find((one) => one.thumbprint === thumbprint);
  return account && approver && isOpen(account)
    ? accept({ account, approver })
    : refuse('bad_approver', 'approver_unknown');
}

/** What a browser subscribes to Web Push with, if the operator allows any push service. */
export const pushKey = ({ settings, keyring }: Services) =>
  settings.approvals.push_services.length > 0 ? vapidKey(keyring).publicKey : undefined;

export async function verifyNewApprover(
  services: Services,
  account: Account,
  { statement: jws, endpoint, name }: { statement: string; endpoint: string; name: string },
): Promise<Outcome<CredentialOf<'approver'>>> {
  const { keyring, settings, clock } = services;
  const statement = await verifyRecent(services, jws, 'enrol');
  if (!statement.ok) return statement;
  const { sub, thumbprint } = statement.value;
  if (sub !== account.id) return refuse('bad_approver', 'statement_for_another_account');
  // A browser whose push service is not listed still approves, when it is opened.
  const pushEndpoint = isPushService(endpoint, settings.approvals.push_services)
    ? keyring.seal('push_endpoint', endpoint, account.id)
    : undefined;
  const common = enrolled(randomId(), clock.now());
  return accept({ ...common, type: 'approver', name, thumbprint, pushEndpoint });
}

export function wakeApprovers(
  { keyring, settings }: Services,
  account: Account,
  now: Instant,
): Write[] {
  return activeCredentials(account, 'approver').flatMap(({ pushEndpoint }) => {
    if (!pushEndpoint) return [];
    const endpoint = keyring.open<string>('push_endpoint', pushEndpoint, account.id);
    return insert('message', message(keyring, 'push', endpoint, now, settings.approvals.lifetime));
  });
}
