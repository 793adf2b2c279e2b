import { expect } from 'chai';
import { confirmPassword } from '../../src/ceremonies/account/current-password.ts';
import { endingOthers } from '../../src/ceremonies/account/sessions.ts';
import { campaignsAt, countFailedPassword } from '../../src/ceremonies/campaigns.ts';
import { deviceCookieFor, knownDevice } from '../../src/ceremonies/devices.ts';
import { HOUR } from '../../src/domain/time.ts';
import { callsTo } from '../support/interference.ts';
import { must } from '../support/staff.ts';
import { newVisitor, useScene } from './scene.ts';

describe('A budget of tries', () => {
  const scene = useScene({ campaigns: { by_subnet: 1 } });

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

  it("is not freed from one network's campaign by another's", async () => {
    const { services } = scene;
    const bots = ['192.0.2.1', '198.51.100.1'].map((sourceIp) => ({ ...newVisitor(), sourceIp }));
    for (const bot of [...bots, ...bots]) {
      await countFailedPassword(services, bot, scene.flow(), { identifier: 'ada', password: '' });
    }
    expect(bots.map((bot) => campaignsAt(services, bot).length)).to.eql([1, 1]);
  });
});
