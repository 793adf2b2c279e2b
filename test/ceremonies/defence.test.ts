import { expect } from 'chai';
import { confirmPassword } from '../../src/ceremonies/account/current-password.ts';
import { endingOthers } from '../../src/ceremonies/account/sessions.ts';
import { campaignsAt } from '../../src/ceremonies/campaigns.ts';
import { deviceCookieFor, knownDevice } from '../../src/ceremonies/devices.ts';
import { loadProgress } from '../../src/ceremonies/sign-in/progress.ts';
import { HOUR } from '../../src/domain/time.ts';
import { put } from '../../src/storage/writes.ts';
import { callsTo } from '../support/interference.ts';
import { must } from '../support/staff.ts';
import { newVisitor, SEED, useScene } from './scene.ts';

describe('A budget of tries', () => {
  const scene = useScene();

  it("is a device's own only with the cookie that it was given", async () => {
    const { services, server } = scene;
    const user = await server.addUser();
    const { device } = await must(scene.typePassword(user));
    const account = await server.account(user);
    const isKnown = (deviceCookie) => Boolean(knownDevice(services, { deviceCookie }, account));
    expect([device.cookie, deviceCookieFor(services, {})].map(isKnown)).to.eql([true, false]);
    const kept = (deviceCookie) => deviceCookieFor(services, { deviceCookie }) === deviceCookie;
    expect([device.cookie, 'planted.cookie'].map(kept)).to.eql([true, false]);
  });

  it('stays only with the device that ends the other sessions', () => {
    const devices = ['own', 'thief'].map((id) => ({ id, sessionEpoch: 0 }));
    const { account } = endingOthers({ sessionEpoch: 0, habits: { devices } }, { deviceId: 'own' });
    expect(account.habits.devices).to.eql([{ id: 'own', sessionEpoch: 1 }]);
  });

  it("is the device's at the current password, and not a new one for each session", async () => {
    const { services } = scene;
    const user = await scene.person({ passkey: {} });
    const visitor = await scene.holding(scene.tapPasskey(user));
    const guess = () => confirmPassword(services, visitor, 'wrong');
    const [[, keys]] = await callsTo(services.throttles, 'charge', guess);
    expect(keys.device).to.equal((await scene.signedIn(visitor)).session.deviceId);
  });

  it("gets a failure back from a campaign's count once an hour for each account", async () => {
    const user = await scene.server.addUser();
    async function takesOneBack() {
      const signIn = () => must(scene.typePassword(user));
      const refunds = await callsTo(scene.services.volatile.counters, 'refund', signIn);
      return refunds.some(([counter]) => counter.startsWith('campaign:'));
    }
    expect([await takesOneBack(), await takesOneBack()]).to.eql([true, false]);
    scene.server.clock.advance(HOUR + 1);
    expect(await takesOneBack()).to.equal(true);
  });
});

describe("A sign-in's risk", () => {
  const scene = useScene();

  it('rises between two steps, with the failures of the last hour', async () => {
    const [user, flow] = [await scene.server.addUser({ totpSeed: SEED }), scene.flow()];
    async function reasons() {
      await must(scene.typePassword(user, flow));
      return (await loadProgress(scene.services, newVisitor(), flow)).attempt.risk.reasons;
    }
    expect(await reasons()).to.eql([]);
    for (let tries = 0; tries < 5; tries++) await scene.typePassword({ ...user, password: 'no' });
    scene.server.clock.advance(HOUR / 12);
    expect(await reasons()).to.eql(['recent_failures']);
  });
});

describe("One network's campaign", () => {
  const scene = useScene({ campaigns: { by_subnet: 1 } });
  const at = (sourceIp) => ({ ...newVisitor(), sourceIp });
  const signsAt = (sourceIp) => campaignsAt(scene.services, at(sourceIp)).map(({ sign }) => sign);

  async function guessFrom(sourceIp) {
    for (const password of ['one', 'two']) {
      await scene.typePassword({ email: sourceIp, password }, scene.flow(), at(sourceIp));
    }
  }

  it("does not take the place of another's", async () => {
    const bots = ['192.0.2.1', '198.51.100.1'];
    for (const bot of bots) await guessFrom(bot);
    expect(bots.map(signsAt)).to.eql([['by_subnet'], ['by_subnet']]);
  });

  it('does not crowd out one that applies to everybody', async () => {
    const { store } = scene.services;
    const until = scene.now() + HOUR;
    const crowd = Array.from({ length: 49 }, (_, value) => ({ sign: 'by_asn', value, until }));
    const campaigns = [...crowd, { kind: 'stuffing', sign: 'everywhere', until }];
    const stored = await store.get('campaigns', 'campaigns');
    await store.commit([put('campaigns', stored, { id: 'campaigns', campaigns })]);
    await guessFrom('203.0.113.1');
    expect(signsAt('203.0.113.1')).to.eql(['everywhere', 'by_subnet']);
  });
});
