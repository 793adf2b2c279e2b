import type { LimitName } from '../../defence/limits.ts';
import type { Account } from '../../domain/account.ts';
import type { Visitor } from '../../domain/caller.ts';
import type { Flow } from '../../domain/flow.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import type { Completion } from '../../domain/recovery-completion.ts';
import type { PathName } from '../../domain/recovery-paths.ts';
import type { Stored, Write } from '../../storage/port.ts';
import { remove } from '../../storage/writes.ts';
import { findLink } from '../links.ts';
import type { Services } from '../services.ts';
import { loadProgress, RECOVERY_LINKS, recoveryOf } from '../sign-in/progress.ts';

/** What a recovery link opens. Nothing is spent, so a mail scanner's visit does no harm. */
export async function openRecoveryLink(services: Services, token: string) {
  const found = await findLink(services, token, ...RECOVERY_LINKS);
  if (!found.ok) return found;
  const { id, resume, email } = found.value.link;
  return accept({
    linkId: id,
    resume: resume ? services.keyring.open<Flow>('artefact', resume, email) : undefined,
  });
}

export interface OnPath extends Completion {
  account: Stored<Account>;
  /** The mailbox that was proven, if one was. */
  address?: string;
  /** Deleting the link and the proofs, which is what lets each buy one thing only. */
  spend: Write[];
}

/** Succeeds only if one of these paths is open to the person and needs nothing more. */
export async function loadOnPath(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  ...names: PathName[]
): Promise<Outcome<OnPath>> {
  const progress = await loadProgress(services, visitor, flow);
  const { account, link, attempt } = progress;
  if (flow.linkId && !link) return refuse('link_invalid', 'link_spent_or_superseded');
  const { paths, shown } = recoveryOf(services, progress);
  const path = paths.find(({ name, needs }) => names.includes(name) && needs.length === 0);
  if (!account || !path) return refuse('not_allowed', 'step_not_offered');
  return accept({
    account,
    request: path.request,
    evidence: shown.evidence,
    address: shown.link?.by === 'mail' ? shown.link.address : undefined,
    byOperator: shown.link?.by === 'operator',
    spend: [
      ...(link ? [remove('link', link)] : []),
      ...(attempt ? [remove('attempt', attempt)] : []),
    ],
  });
}

/** Whoever was guessing at an old secret must not keep the owner from using the new one. */
export async function clearThrottles(
  { throttles, log }: Services,
  { id, addresses, username }: Account,
  ...more: LimitName[]
): Promise<void> {
  const identifiers = [...addresses.map(({ email }) => email), ...(username ? [username] : [])];
  const byAccount: LimitName[] = ['password_by_account', 'password_by_link', ...more];
  await Promise.all([
    ...byAccount.map((limit) => throttles.clear(limit, { account: id })),
    ...identifiers.map((identifier) => throttles.clear('password_by_identifier', { identifier })),
  ]).catch((err) => log.warn({ err }, 'A throttle stays in place'));
}
