import { randomId } from '../crypto/random.ts';
import type { Visitor } from '../domain/caller.ts';
import { admits, type Client, clientName } from '../domain/client.ts';
import { reportedAcr } from '../domain/demand.ts';
import type { EventDraft } from '../domain/events.ts';
import { newGrant } from '../domain/grant.ts';
import { nextStep } from '../domain/next-step.ts';
import { accept, type Outcome, refuse } from '../domain/outcome.ts';
import {
  type Denial,
  isAnswerable,
  normaliseUserCode,
  type RemoteRequest,
} from '../domain/remote-request.ts';
import type { Stored } from '../storage/port.ts';
import { insert, remove, replace } from '../storage/writes.ts';
import { noteAppUse } from './app-use.ts';
import { appPromptKeys } from './approvals/app-requests.ts';
import { consentTo, withConsent } from './consent.ts';
import { watchSession } from './logout.ts';
import { runAsOwner } from './owner.ts';
import { run } from './runner.ts';
import type { Services } from './services.ts';
import type { SignedIn } from './sessions.ts';

export interface Waiting {
  request: Stored<RemoteRequest>;
  client: Client;
}

export const hashUserCode = ({ keyring }: Services, typed: string) =>
  keyring.digest('artefact_id', `UserCode:${normaliseUserCode(typed)}`);

/** False if its user code is in use. */
export const openRemoteRequest = async ({ store }: Services, request: RemoteRequest) =>
  (await store.commit([insert('remoteRequest', request)])).ok;

export const findRemoteRequest = ({ store }: Services, id: string) =>
  store.get('remoteRequest', id);

async function waiting(
  { store, clock }: Services,
  request: Stored<RemoteRequest> | undefined,
): Promise<Waiting | undefined> {
  if (!request || !isAnswerable(request, clock.now())) return undefined;
  const client = await store.get('client', request.clientId);
  return client && client.createdAt <= request.createdAt ? { request, client } : undefined;
}

export const findWaiting = async (services: Services, id: string) =>
  waiting(services, await findRemoteRequest(services, id));

export const wasApproved = async ({ store }: Services, id: string) =>
  (await store.get('grant', id)) !== undefined;

/** RFC 8628, section 5.1. While a source has to wait, even a right code is not looked up. */
export async function findByUserCode(
  services: Services,
  { sourceIp }: Visitor,
  typed: string,
): Promise<Outcome<Waiting>> {
  const charged = await services.throttles.charge(['user_codes_by_source'], { source: sourceIp });
  if (!charged.ok) return charged;
  const request = await services.store.find(
    'remoteRequest',
    'userCode',
    hashUserCode(services, typed),
  );
  const found = await waiting(services, request);
  if (!found) return refuse('bad_user_code', 'unknown_or_answered');
  await charged.value.succeeded();
  return accept(found);
}

/** The `acr` that this session would give. It is held to all that a browser's request would be. */
export function judgeSession(
  { policy, clock }: Services,
  signedIn: SignedIn,
  { request, client }: Waiting,
): Outcome<string> {
  const { demand } = request;
  const { account } = signedIn;
  const step = nextStep({ ...signedIn, demand, policy, now: clock.now() });
  if (step.name !== 'done') return refuse('step_up_required', 'proof_too_weak_or_old');
  if ((demand.subject ?? account.id) !== account.id)
    return refuse('not_allowed', 'another_account');
  if (!admits(client.metadata, account)) return refuse('not_allowed', 'not_in_group');
  return accept(reportedAcr(step.level, demand, policy));
}

/** `subject` is the account that the question was put to. An approval is a consent too. */
export async function approveRemoteRequest(
  services: Services,
  visitor: Visitor,
  id: string,
  subject: string,
) {
  const consentId = randomId();
  const outcome = await runAsOwner(services, 'remote_request.approve', visitor, {
    async load(signedIn) {
      const found = await findWaiting(services, id);
      const ended =
        found?.client.metadata.backchannel_logout_uri &&
        !(await watchSession(services, signedIn, found.client.id));
      const { account, session } = signedIn;
      const use = { subject: account.id, sessionId: session.id, createdAt: services.clock.now() };
      if (found && judgeSession(services, signedIn, found).ok) {
        await noteAppUse(services, { ...use, clientId: found.client.id });
      }
      return { found, ended };
    },
    decide({ found, ended, ...signedIn }, _, now) {
      if (!found) return refuse('not_found', 'unknown_or_answered');
      if (ended || signedIn.account.id !== subject)
        return refuse('sign_in_required', 'session_changed');
      const acr = judgeSession(services, signedIn, found);
      if (!acr.ok) return acr;

      const { request, client } = found;
      const { access, payload } = request;
      const account = client.metadata.first_party
        ? undefined
        : withConsent(signedIn.account, client, {
            id: consentId,
            scopes: access.consentTo,
            grantedAt: now,
          });
      const grant = newGrant(signedIn.session, access, {
        id,
        clientId: client.id,
        consentId: consentTo(account ?? signedIn.account, client)?.id,
        acr: acr.value,
        payload,
        createdAt: now,
        expiresAt: Math.max(request.answerBy, now + services.settings.tokens.code_lifetime),
      });
      const about = { client_id: client.id, reason: access.consentTo.join(' ') };
      const events: EventDraft[] = [
        { ...about, event_type: 'grant.approved', detail: clientName(client) },
      ];
      if (account) events.push({ ...about, event_type: 'consent.granted' });
      const writes = [remove('remoteRequest', request), insert('grant', grant)];
      return { ok: true, value: request, account, writes, events };
    },
  });
  if (outcome.ok && outcome.value.prompt) {
    await services.throttles.refund('approvals_by_account', appPromptKeys(subject));
  }
  return outcome;
}

/** For whoever has reached the request's own pages, signed in or not. */
export const denyRemoteRequest = (
  services: Services,
  visitor: Visitor,
  id: string,
  denial: Denial,
) =>
  run(services, 'remote_request.deny', visitor, {
    async load() {
      const found = await findWaiting(services, id);
      return found ? accept(found) : refuse('not_found', 'unknown_or_answered');
    },
    decide: ({ request }: Waiting) => ({
      ok: true,
      value: undefined,
      writes: [replace('remoteRequest', request, { ...request, denial })],
      events: [{ event_type: 'grant.denied', client_id: request.clientId, reason: denial.error }],
    }),
  });
