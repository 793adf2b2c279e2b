import { expect } from 'chai';
import { makeAddressPrimary } from '../../src/ceremonies/account/addresses.ts';
import { setPassword } from '../../src/ceremonies/account/password.ts';
import { signOutEverywhere } from '../../src/ceremonies/account/sessions.ts';
import { inviteUser } from '../../src/ceremonies/administration/invitations.ts';
import { endUserSessions } from '../../src/ceremonies/administration/users.ts';
import { openOwnRequest } from '../../src/ceremonies/recovery/requests.ts';
import { approveRequest } from '../../src/ceremonies/recovery/review.ts';
import { replaceBreachedPassword } from '../../src/ceremonies/sign-in/breached-password.ts';
import { join } from '../../src/ceremonies/sign-up/join.ts';
import { DAY } from '../../src/domain/time.ts';
import { request } from '../domain/fixtures.ts';
import { OPERATOR } from '../support/server.ts';
import { must, verdictOf } from '../support/staff.ts';
import { newVisitor, SEED, useScene } from './scene.ts';

const password = 'harbour pebble juniper almanac';

// One that fell would end things just as well, until the next rise brought them all back.
describe('An epoch rises', () => {
  const scene = useScene();

  async function epochsOf(user) {
    const { sessionEpoch, linkEpoch } = await scene.server.account(user);
    return { sessions: sessionEpoch, links: linkEpoch };
  }

  it("with each of an owner's or administrator's changes that ends sessions or links", async () => {
    const { services } = scene;
    const user = await scene.person();
    await must(makeAddressPrimary(services, user.visitor, user.email));
    expect(await epochsOf(user)).to.eql({ sessions: 0, links: 1 });
    await must(setPassword(services, user.visitor, { password, signOutOthers: true }));
    expect(await epochsOf(user)).to.eql({ sessions: 1, links: 2 });
    await must(signOutEverywhere(services, user.visitor));
    await must(endUserSessions(services, OPERATOR, user.id));
    expect(await epochsOf(user)).to.eql({ sessions: 3, links: 2 });
  });

  it('when a breached password is replaced', async () => {
    const [user, flow] = [await scene.server.addUser(), scene.flow()];
    await scene.amend(user, { addresses: [{ email: user.email, verified: false }] });
    await scene.amendCredential(user, 'password', { breached: true, setByMail: true });
    await must(scene.typePassword(user, flow));
    await must(replaceBreachedPassword(scene.services, newVisitor(), flow, password));
    expect(await epochsOf(user)).to.eql({ sessions: 1, links: 1 });
    expect(await scene.credential(user, 'password')).to.include({ setByMail: true });
  });

  it('when a passkey turns out to be cloned', async () => {
    const user = await scene.person({ passkey: {} });
    await scene.amendCredential(user, 'passkey', { counter: 1000 });
    expect(await verdictOf(scene.tapPasskey(user))).to.equal('counter_regression');
    expect(await epochsOf(user)).to.eql({ sessions: 1, links: 0 });
  });

  it('when a review is asked for', async () => {
    const user = await scene.server.addUser({ totpSeed: SEED });
    const flow = scene.flow(
      {},
      { recovery: true, linkId: (await scene.link('recovery', user)).id },
    );
    await must(
      openOwnRequest(scene.services, newVisitor(), flow, { kind: 'review', note: 'Lost' }),
    );
    expect(await epochsOf(user)).to.eql({ sessions: 0, links: 1 });
  });

  it('at an invitation, and again when it is taken up', async () => {
    const { services } = scene;
    const invited = await must(inviteUser(services, OPERATOR, { email: 'a@b.test', groups: [] }));
    const token = invited.url.split('/').at(-1);
    await must(join(services, newVisitor(), scene.flow(), token, { name: '', password }));
    expect(await epochsOf(invited)).to.eql({ sessions: 0, links: 2 });
  });

  it('when a takeover is approved', async () => {
    const user = await scene.server.addUser();
    await scene.amend(user, { requests: [request('dispute', { lapsesAt: scene.now() + DAY })] });
    await must(approveRequest(scene.services, OPERATOR, user.id, 'dispute', 'Checked'));
    expect(await epochsOf(user)).to.eql({ sessions: 1, links: 1 });
  });
});
