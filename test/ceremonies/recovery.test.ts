import { expect } from 'chai';
import { equipped } from '../../src/ceremonies/equipment.ts';
import { securityNotices } from '../../src/ceremonies/notices.ts';
import { completeRecovery } from '../../src/ceremonies/recovery/complete.ts';
import { dispute } from '../../src/ceremonies/recovery/dispute.ts';
import { openOwnRequest } from '../../src/ceremonies/recovery/requests.ts';
import { resetPassword } from '../../src/ceremonies/recovery/reset.ts';
import { recoveryOf } from '../../src/ceremonies/sign-in/progress.ts';
import { HOUR } from '../../src/domain/time.ts';
import { holding, NOW, ready } from '../domain/fixtures.ts';
import { callsTo } from '../support/interference.ts';
import { OPERATOR } from '../support/server.ts';
import { must, verdictOf } from '../support/staff.ts';
import { newVisitor, SEED, useScene } from './scene.ts';

describe('A recovery', () => {
  const scene = useScene();

  async function behindLink(user, more = {}) {
    const { id } = await scene.link('recovery', user, more);
    return scene.flow({}, { recovery: true, linkId: id });
  }

  it("does not make a password that mail has set the owner's own by a second reset", async () => {
    const user = await scene.server.addUser();
    await scene.amendCredential(user, 'password', { setByMail: true });
    const flow = await behindLink(user);
    await must(scene.typePassword(user, flow));
    await must(resetPassword(scene.services, newVisitor(), flow, 'harbour pebble juniper almanac'));
    expect(await scene.credential(user, 'password')).to.include({ setByMail: true });
  });

  it('remembers the mailbox that asked for it', async () => {
    const user = await scene.server.addUser({ totpSeed: SEED });
    const wanted = { kind: 'review', note: 'Lost' };
    await must(openOwnRequest(scene.services, newVisitor(), await behindLink(user), wanted));
    expect((await scene.server.account(user)).requests[0]).to.include({ address: user.email });
  });

  it('buys no fresh guesses when it only moves the address', async () => {
    const [user, email] = [await scene.server.addUser(), 'moved@example.com'];
    const moving = ready('address_change', { newAddress: email, lapsesAt: scene.now() + HOUR });
    await scene.amend(user, { requests: [moving] });
    const flow = await behindLink(user, { email });
    const complete = () => must(completeRecovery(scene.services, newVisitor(), flow, {}));
    expect(await callsTo(scene.services.throttles, 'clear', complete)).to.eql([]);
  });

  it('comes once from a dispute, and the disputed credentials cannot veto it', async () => {
    const user = await scene.server.addUser();
    const change = { event: {}, at: scene.now(), heldSince: 0, remedy: { name: 'review' } };
    const { token } = await scene.link('dispute', user, { change });
    const use = () => verdictOf(dispute(scene.services, newVisitor(), token));
    expect([await use(), await use()]).to.eql(['accepted', 'link_unknown_or_expired']);
    expect((await scene.server.account(user)).requests[0]).to.include({
      credentialsDisputed: true,
    });
  });

  it("opens no path with another account's link", () => {
    const pathsBehind = (subject) => {
      const link = { purpose: 'operator_recovery', account: { subject } };
      const progress = { flow: { recovery: true }, account: holding('password'), link };
      return recoveryOf(scene.services, progress).paths.map(({ name }) => name);
    };
    expect(['ada', 'grace'].map(pathsBehind)).to.eql([['finish'], []]);
  });

  it('leaves no old password beside a new one', () => {
    const credential = { ...holding('password').credentials[0], id: 'new' };
    const { account } = equipped(holding('password'), [{ credential }], NOW).value;
    expect(account.credentials.map(({ state }) => state)).to.eql(['REVOKED', 'ACTIVE']);
  });

  /** What the link that says "this wasn't me" can do at each address that gets one. */
  function remedies(event_type, more = {}, request = undefined) {
    const before = holding('password', more);
    const occasion = { transition: { notifies: 'owner' }, caller: OPERATOR, before, now: NOW };
    const decision = { events: [{ event_type }], request };
    const { writes } = securityNotices(scene.services, decision, occasion);
    return writes.map(({ record }) => `${record.email}: ${record.change.remedy.name}`);
  }

  it('gives a veto to no address that is only waiting, or that a takeover distrusts', () => {
    const moving = ready('address_change', { newAddress: 'new@example.com' });
    expect(remedies('auth.recovery.started', {}, moving)).to.eql(['ada@example.com: review']);
    const requests = [ready('takeover', { trustedAddresses: [] })];
    expect(remedies('auth.recovery.approved', { requests })).to.eql([]);
  });

  it('gives no new veto for the use of one', () => {
    expect(remedies('account.disputed')).to.eql([]);
  });
});
