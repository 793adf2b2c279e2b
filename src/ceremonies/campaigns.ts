import { eventPage } from '../audit/query.ts';
import { bucketOf } from '../defence/counter-key.ts';
import { checkPuzzle, createPuzzle } from '../defence/proof-of-work.ts';
import { subnetOf } from '../defence/source.ts';
import { type Admin, TIMER, type Visitor } from '../domain/caller.ts';
import { type Campaign, campaignsFacing, isConfined } from '../domain/campaign.ts';
import type { EventType } from '../domain/events.ts';
import type { Flow } from '../domain/flow.ts';
import { accept, type Outcome, refuse } from '../domain/outcome.ts';
import { MINUTE } from '../domain/time.ts';
import { insert, put } from '../storage/writes.ts';
import { reading } from './administration/admin.ts';
import { run } from './runner.ts';
import type { Services } from './services.ts';

// Counts that are shared by many people never refuse anybody: a stranger could fill them. They start
// a campaign, which costs unknown devices some work and a second step.

type Sign = Pick<Campaign, 'kind' | 'sign' | 'value'>;

const MAX_CAMPAIGNS = 50;

const counterOf = ({ keyring }: Services, { sign, value = '' }: Sign) =>
  `campaign:${sign}:${bucketOf(keyring, value)}`;

function signsOf(
  { network }: Services,
  { sourceIp }: Visitor,
  flow: Flow,
  identifier: string,
): Sign[] {
  const values = {
    everywhere: '',
    by_client: flow.clientId,
    by_mail_domain: /@([a-z0-9.-]{1,253})$/.exec(identifier)?.[1],
    by_subnet: subnetOf(sourceIp),
    by_asn: network.locate(sourceIp).asn?.toString(),
  };
  return (Object.keys(values) as (keyof typeof values)[]).flatMap((sign) =>
    values[sign] === undefined
      ? []
      : [{ kind: 'stuffing', sign, value: values[sign] || undefined }],
  );
}

async function count(services: Services, signs: Sign[]): Promise<void> {
  const { campaigns } = services.settings;
  const waits = { firstWait: MINUTE, maxWait: MINUTE, window: campaigns.window };
  const charges = await Promise.all(
    signs.map((sign) =>
      services.volatile.counters.charge(counterOf(services, sign), {
        ...waits,
        free: campaigns[sign.sign],
      }),
    ),
  );
  for (const [index, sign] of signs.entries()) {
    const charge = charges[index];
    // Past its threshold, a counter says so at most once a minute.
    if (charge?.allowed && charge.wait > 0)
      await flag(services, sign.sign === 'by_password' ? { ...sign, value: undefined } : sign);
  }
}

interface Tried {
  identifier: string;
  password: string;
}

const signsOfFailure = (services: Services, visitor: Visitor, flow: Flow, tried: Tried): Sign[] => [
  { kind: 'spraying', sign: 'by_password', value: tried.password },
  ...signsOf(services, visitor, flow, tried.identifier),
];

export const countFailedPassword = (
  services: Services,
  visitor: Visitor,
  flow: Flow,
  tried: Tried,
) => count(services, signsOfFailure(services, visitor, flow, tried));

/**
 * A bot that skips the work is still attacking, and must not outwait the campaign. Such tries are
 * free and unthrottled, so they never spread one from its own network to everybody.
 */
export function countSkippedWork(services: Services, visitor: Visitor, flow: Flow, tried: Tried) {
  const signs = signsOfFailure(services, visitor, flow, tried);
  const confined = campaignsAt(services, visitor).every(isConfined);
  return count(services, confined ? signs.filter(isConfined) : signs);
}

/** Takes one failure back, so that the everyday typos of a large site start nothing. */
export async function countRightPassword(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  identifier: string,
) {
  const refunds = signsOf(services, visitor, flow, identifier).map((sign) =>
    services.volatile.counters.refund(counterOf(services, sign)),
  );
  await Promise.all(refunds).catch((err) => services.log.warn({ err }, 'A failure stays counted'));
}

export const countSignUp = (services: Services) =>
  count(services, [{ kind: 'sign_up', sign: 'sign_ups' }]);

async function flag(services: Services, sign: Sign): Promise<void> {
  const same = (other: Campaign) =>
    isConfined(sign)
      ? other.sign === sign.sign && other.value === sign.value
      : !isConfined(other) && other.kind === sign.kind;

  await run(services, 'campaign.flag', TIMER, {
    load: async () => accept({ stored: await services.store.get('campaigns', 'campaigns') }),
    decide({ stored }, _, now) {
      const running = (stored?.campaigns ?? []).filter(({ until }) => now < until);
      const earlier = running.find(same);
      const campaign = {
        ...(earlier ?? { ...sign, startedAt: now }),
        until: now + services.settings.campaigns.duration,
      };
      // Those that apply to everybody come first, so a crowd of small ones cannot push them out.
      const campaigns = [campaign, ...running.filter((other) => other !== earlier)]
        .toSorted((a, b) => Number(isConfined(a)) - Number(isConfined(b)))
        .slice(0, MAX_CAMPAIGNS);
      // One attack trips several counts. Administrators hear of the first, and of the first that
      // reaches everybody.
      const news = isConfined(sign) ? running.length === 0 : running.every(isConfined);
      const event_type = news ? 'defence.campaign.started' : 'defence.campaign.widened';
      const detail = [sign.sign, sign.value].filter(Boolean).join(' ');
      return {
        ok: true,
        value: undefined,
        writes: [put('campaigns', stored, { id: 'campaigns', campaigns })],
        events: earlier ? [] : [{ event_type, reason: sign.kind, detail }],
      };
    },
  });
  await services.refreshPolicy();
}

export function campaignsAt(
  { policy, network, clock }: Services,
  { sourceIp }: Visitor,
): Campaign[] {
  if (policy.campaigns.length === 0) return [];
  return campaignsFacing(
    policy.campaigns,
    { subnet: subnetOf(sourceIp), asn: network.locate(sourceIp).asn },
    clock.now(),
  );
}

/** A puzzle for the page to solve, while there is a campaign. */
export async function puzzleFor(services: Services, visitor: Visitor, flow: Flow) {
  const { keyring, settings, clock } = services;
  const needed = settings.risk.mode === 'enforce' && campaignsAt(services, visitor).length > 0;
  return needed ? createPuzzle(keyring, settings.campaigns.work, flow.id, clock.now()) : undefined;
}

/** Each solution buys one try. `kind` limits the demand to campaigns of that kind. */
export async function demandWork(
  services: Services,
  visitor: Visitor,
  flow: Flow,
  answer = '',
  kind?: Campaign['kind'],
): Promise<Outcome> {
  const { keyring, volatile, settings, clock } = services;
  const facing = campaignsAt(services, visitor).filter(
    (campaign) => !kind || campaign.kind === kind,
  );
  if (settings.risk.mode === 'observe' || facing.length === 0) return accept(undefined);
  const solved = await checkPuzzle(keyring, answer, flow.id, clock.now());
  if (!solved.ok) {
    // As with passwords, a bot that skips the work keeps its campaign going.
    if (kind === 'sign_up') await countSignUp(services);
    return solved;
  }
  const spent = await volatile.commit([
    insert('marker', { id: `work:${solved.value.id}`, expiresAt: solved.value.expiresAt }),
  ]);
  return spent.ok ? accept(undefined) : refuse('work_required', 'work_replayed');
}

/** Running campaigns, and the latest signs of abuse. */
export const showDefence = (services: Services, admin: Admin) =>
  reading(admin, 'audit:read', async () => {
    const { store, policy, settings, clock } = services;
    await services.refreshPolicy();
    const latest = async (type: EventType) => (await eventPage(store, { type, limit: 50 })).events;
    return accept({
      mode: settings.risk.mode,
      campaigns: policy.campaigns.filter(({ until }) => clock.now() < until),
      started: await latest('defence.campaign.started'),
      throttled: await latest('auth.throttle.engaged'),
      risky: await latest('auth.risk.raised'),
      waived: await latest('auth.risk.waived'),
    });
  });
