import { expect } from 'chai';
import { equipped } from '../../src/ceremonies/equipment.ts';
import { securityNotices } from '../../src/ceremonies/notices.ts';
import { resetPassword } from '../../src/ceremonies/recovery/reset.ts';
import { holding, NOW, ready } from '../domain/fixtures.ts';
import { OPERATOR } from '../support/server.ts';
import { must } from '../support/staff.ts';
import { newVisitor, useScene } from './scene.ts';

describe('A recovery', () => {
  const scene = useScene();

  it("does not make a password that mail has set the owner's own by a second reset", async () => {
    const user = await scene.server.addUser();
    await scene.amendCredential(user, 'password', { setByMail: true });
    const flow = scene.flow(
      {},
      { recovery: true, linkId: (await scene.link('recovery', user)).id },
    );
    await must(scene.typePassword(user, flow));
    await must(resetPassword(scene.services, newVisitor(), flow, 'harbour pebble juniper almanac'));
    expect(await scene.credential(user, 'password')).to.include({ setByMail: true });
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
