import { expect } from 'chai';
import { enrolled } from '../../src/domain/credential.ts';
import { assessRisk } from '../../src/domain/risk.ts';
import { riskStep } from '../../src/domain/risk-step.ts';
import { DAY, HOUR } from '../../src/domain/time.ts';
import { holding, NOW, POLICY, policyWith, used } from '../domain/fixtures.ts';

const at = (latitude, longitude, radius = 20) => ({ latitude, longitude, radius });
const [LONDON, PARIS, SYDNEY] = [at(51.5, -0.1), at(48.9, 2.4), at(-33.9, 151.2)];
const habitsAsOf = (time) => ({
  devices: [],
  countries: ['GB'],
  networks: [64496],
  last: { at: time, position: LONDON },
});

function riskOf({ account = {}, place = {}, ...signals }) {
  const usual = { knownDevice: false, campaign: false, failures: 0, breachedPassword: false };
  return assessRisk(
    holding('password', { habits: habitsAsOf(NOW - HOUR), ...account }),
    { ...usual, ...signals, place: { country: 'GB', asn: 64496, lists: [], ...place } },
    POLICY,
    NOW,
  );
}

describe('The risk score', () => {
  const addedAt = (time) => ({
    credentials: [enrolled('first', 0), enrolled('second', time)],
  });

  for (const [reason, band, situation] of [
    ['new_country', 'low', { place: { country: 'FR' } }],
    ['new_network', 'low', { place: { asn: 64497 } }],
    ['impossible_travel', 'medium', { place: { position: SYDNEY } }],
    ['tor', 'medium', { place: { lists: ['tor'] } }],
    ['vpn', 'low', { place: { lists: ['vpn'] } }],
    ['proxy', 'low', { place: { lists: ['proxy'] } }],
    ['campaign', 'medium', { campaign: true }],
    ['recent_failures', 'low', { failures: 5 }],
    ['breached_password', 'medium', { breachedPassword: true }],
    ['privileged', 'low', { account: { role: { name: 'administrator', since: 0 } } }],
    ['recent_change', 'low', { account: { recoveredAt: NOW - HOUR } }],
    ['recent_change', 'low', { account: addedAt(NOW - HOUR) }],
  ]) {
    it(`on a new device is ${band} with ${reason} alone`, () => {
      const score = 10 + POLICY.risk.points[reason];
      expect(riskOf(situation)).to.eql({ score, band, reasons: ['new_device', reason] });
    });
  }

  for (const [what, situation] of [
    ['an unknown place', { place: { country: undefined, asn: undefined } }],
    [
      'a short hop at any speed',
      { account: { habits: habitsAsOf(NOW) }, place: { position: PARIS } },
    ],
    ['a long flight', { account: { habits: habitsAsOf(NOW - DAY) }, place: { position: SYDNEY } }],
    ['a vague position', { place: { position: at(40, 0, 1000) } }],
    ['four failures', { failures: 4 }],
    ['a change of yesterday', { account: { ...addedAt(NOW - DAY), recoveredAt: NOW - DAY } }],
  ]) {
    it(`takes no signal from ${what}`, () => {
      expect(riskOf(situation)).to.eql({ score: 10, band: 'low', reasons: ['new_device'] });
    });
  }

  it('finds nothing new in a first sign-in', () => {
    const first = { account: { habits: undefined }, place: { country: 'AU', position: SYDNEY } };
    expect(riskOf(first)).to.eql({ score: 0, band: 'low', reasons: [] });
  });

  it('lets nothing that a stranger can cause count on a known device', () => {
    const risk = riskOf({ knownDevice: true, campaign: true, failures: 99 });
    expect(risk).to.eql({ score: 0, band: 'low', reasons: [] });
  });

  it('is high for a far country within the hour, and medium on a known device', () => {
    const place = { country: 'AU', position: SYDNEY };
    expect(riskOf({ place })).to.include({ score: 75, band: 'high' });
    expect(riskOf({ place, knownDevice: true })).to.include({ score: 40, band: 'medium' });
  });
});

describe('What a risk asks for', () => {
  const CIRCUMSTANCES = {
    'with mail': {},
    'once the mailbox is proven': { mailboxProven: true },
    'without mail': { policy: { ...POLICY, mailAvailable: false } },
    'when only observing': { policy: policyWith({ risk: { mode: 'observe' } }) },
  };

  for (const [band, held, given, circumstance, expected] of [
    ['low', 'password totp', 'password', 'with mail', 'nothing'],
    ['medium', 'password', 'password', 'with mail', 'confirm_mailbox'],
    ['medium', 'password', 'password', 'once the mailbox is proven', 'nothing'],
    ['medium', 'password', 'password', 'without mail', 'nothing'],
    ['medium', 'password synced', 'password', 'once the mailbox is proven', 'prove synced'],
    ['medium', 'password totp', 'password totp', 'with mail', 'nothing'],
    ['medium', 'password totp:SUSPENDED', 'password', 'with mail', 'unmet'],
    ['high', 'password synced', 'synced', 'with mail', 'nothing'],
    ['high', 'password synced', 'password', 'with mail', 'confirm_mailbox synced'],
    ['high', 'password touch', 'password touch', 'with mail', 'confirm_mailbox'],
    ['high', 'password totp', 'password totp', 'with mail', 'confirm_mailbox'],
    ['high', 'password totp', 'password', 'once the mailbox is proven', 'prove totp'],
    ['high', 'password totp synced', 'password totp', 'without mail', 'prove synced'],
    ['high', 'password', 'password', 'when only observing', 'nothing'],
  ]) {
    it(`at ${band}, of ${held} after ${given}, ${circumstance}, is ${expected}`, () => {
      const { policy = POLICY, mailboxProven } = CIRCUMSTANCES[circumstance];
      const [account, evidence] = [holding(held), used(given)];
      const attempt = { evidence, mailboxProven, risk: { band } };
      const others = account.credentials.slice(1).filter(({ state }) => state === 'ACTIVE');
      const { name = 'nothing', credentials = [] } =
        riskStep({ account, attempt, policy }, evidence, others) ?? {};
      expect([name, ...credentials.map(({ id }) => id)].join(' ')).to.equal(expected);
    });
  }
});
