import { eventPage } from '../../audit/query.ts';
import { bucketOf } from '../../defence/counter-key.ts';
import { throttledBy } from '../../defence/throttles.ts';
import { type Account, activeCredentials, isOpen, withCredential } from '../../domain/account.ts';
import { evidenceFrom } from '../../domain/assurance.ts';
import type { Visitor } from '../../domain/caller.ts';
import type { PasswordCredential } from '../../domain/credential.ts';
import type { EventDraft } from '../../domain/events.ts';
import type { Flow } from '../../domain/flow.ts';
import { normaliseIdentifier } from '../../domain/identifier.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { HOUR } from '../../domain/time.ts';
import { findByIdentifier } from '../accounts.ts';
import {
  countFailedPassword,
  countRightPassword,
  countSkippedWork,
  demandWork,
} from '../campaigns.ts';
import { eventWrites } from '../decision.ts';
import { ownBudget } from '../devices.ts';
import { run } from '../runner.ts';
import type { Services } from '../services.ts';
import { TRANSITIONS } from '../transitions/table.ts';
import { type Advance, prepareConclusion } from './conclude.ts';
import { linkOf, loadProgress, type Progress } from './progress.ts';

const wrong = (reason: string) => refuse('bad_credentials', reason);

/** One that we have set has passed the bundled list already, and that list does not change. */
async function isBreached(
  { passwordPolicy }: Services,
  { history, lastUsedAt, breached }: PasswordCredential,
  typed: string,
) {
  const unscreened = history[0]?.reason === 'imported' && lastUsedAt === undefined;
  return (
    breached ||
    (unscreened && (await passwordPolicy.isCommon(typed))) ||
    passwordPolicy.isBreached(typed)
  );
}

/** More than a stranger can bury failures under, by asking for mail that names the account. */
const EVENTS_SEARCHED = 100;

async function recentFailures({ store, clock }: Services, { id }: Account): Promise<number> {
  const { events } = await eventPage(store, {
    subject: id,
    since: clock.now() - HOUR,
    limit: EVENTS_SEARCHED,
  });
  return events.filter(({ event_type }) => event_type.endsWith('.failed')).length;
}

/**
 * Guesses at a username slow down its address too. Saying so would tell a stranger that the two
 * belong to one account, so that wait looks like a wrong password, and costs its hash and its write.
 */
async function feignWrongPassword(
  services: Services,
  caller: Visitor,
  password: string,
  about: Partial<EventDraft>,
) {
  const reason = 'password_by_account';
  await services.hasher.verify(password, undefined);
  const transition = TRANSITIONS['sign_in.password'];
  const occasion = { transition, caller, about, now: services.clock.now() };
  await services.store.commit(
    eventWrites(services, [{ event_type: 'auth.login.failed', reason }], occasion),
  );
  return wrong(reason);
}

/** Known and unknown accounts get the same charges, the same hashing and the same answer. */
export async function signInWithPassword(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  typed: { identifier: string; password: string; work?: string },
): Promise<Outcome<Advance>> {
  const identifier = normaliseIdentifier(typed.identifier);
  const [claimed, link] = await Promise.all([
    findByIdentifier(services, identifier),
    linkOf(services, flow),
  ]);
  const [checked] = claimed ? activeCredentials(claimed, 'password') : [];
  const { budget, device } = ownBudget(services, visitor, claimed, link);
  const worked = budget ? accept(undefined) : await demandWork(services, visitor, flow, typed.work);
  const tried = { identifier, password: typed.password };
  if (!worked.ok) {
    await countSkippedWork(services, visitor, flow, tried);
    return worked;
  }
  const about = { subject_id: claimed?.id, client_id: flow.clientId, method: 'password' as const };
  const conclude = prepareConclusion(services);

  let outcome = await run(services, 'sign_in.password', visitor, {
    budget,
    keys: {
      identifier,
      device,
      account: claimed?.id ?? `unknown:${bucketOf(services.keyring, identifier)}`,
    },
    about,
    wrongState: 'bad_credentials',

    async verify() {
      const { matches, upgraded } = await services.hasher.verify(typed.password, checked?.hash);
      if (!claimed) return wrong('unknown_account');
      if (!checked) return wrong('no_password');
      if (!matches) return wrong('wrong_password');
      // Nothing slow may follow for an account that will be refused, or the delay would confirm the password.
      if (!isOpen(claimed)) return wrong(`account_${claimed.state.toLowerCase()}`);
      const [breached, failures] = await Promise.all([
        isBreached(services, checked, typed.password),
        device ? 0 : recentFailures(services, claimed),
      ]);
      return accept({ id: checked.id, upgraded, breached, failures });
    },

    load: async () => accept(await loadProgress(services, visitor, flow, claimed?.id)),

    decide(progress: Progress, { id, upgraded, breached, failures }, now) {
      const password =
        progress.account &&
        activeCredentials(progress.account, 'password').find((held) => held.id === id);
      if (!progress.account || !password) return wrong('password_changed_meanwhile');
      const events: EventDraft[] = [];
      if (upgraded) events.push({ event_type: 'auth.password.rehashed', credential_id: id });
      if (breached && !password.breached)
        events.push({ event_type: 'auth.password.breached', credential_id: id });
      const account = withCredential(progress.account, {
        ...password,
        hash: upgraded ?? password.hash,
        breached: breached || undefined,
      });
      return conclude(
        progress,
        { account, evidence: [evidenceFrom(password, now)], events, failures },
        now,
      );
    },
  });

  if (!outcome.ok && throttledBy(outcome, 'password_by_account'))
    outcome = await feignWrongPassword(services, visitor, typed.password, about);
  if (budget) return outcome;

  if (!outcome.ok && outcome.code === 'bad_credentials')
    await countFailedPassword(services, visitor, flow, tried);
  // Once an hour an account, so that an attacker's own sign-ins cannot hide a campaign.
  if (outcome.ok && services.clock.now() - (checked?.lastUsedAt ?? 0) > HOUR)
    await countRightPassword(services, visitor, flow, identifier);
  return outcome;
}
