import { expect } from 'chai';
import { requestRecoveryLink } from '../../src/ceremonies/recovery/request-link.ts';
import { loadProgress } from '../../src/ceremonies/sign-in/progress.ts';
import { describeJoin, join, joinOptions } from '../../src/ceremonies/sign-up/join.ts';
import { accountOfMailbox, requestSignUp } from '../../src/ceremonies/sign-up/request.ts';
import { newAuthenticator } from '../support/people.ts';
import { must, verdictOf } from '../support/staff.ts';
import { newVisitor, SEED, useScene } from './scene.ts';

describe('Mail to an account that has not begun', () => {
  const scene = useScene({ groups: [{ name: 'root', privileged: true }] });
  const waiting = (more = {}) => scene.server.addUser({ passwordHash: undefined, ...more });

  for (const [asking, type, ask, refusal] of [
    ['a sign-up', 'account.sign_up.requested', requestSignUp, 'already_registered'],
    [
      'a recovery',
      'auth.password.reset.requested',
      requestRecoveryLink,
      'account_pending_enrollment',
    ],
  ]) {
    it(`brings a link after ${asking}, unless the account is privileged`, async () => {
      for (const [groups, reason] of [
        [[], 'link_sent'],
        [['root'], refusal],
      ]) {
        const user = await waiting({ groups });
        await must(ask(scene.services, newVisitor(), scene.flow(), user.email));
        const [event] = await scene.server.events({ type, subject: user.id });
        expect(event.reason).to.equal(reason);
      }
    });
  }

  it('brings no link to a suspended account', async () => {
    const user = await waiting({ suspended: true });
    await must(requestRecoveryLink(scene.services, newVisitor(), scene.flow(), user.email));
    expect((await scene.server.events({ subject: user.id }))[0].reason).to.equal(
      'account_suspended',
    );
  });

  it('does not open an account that has become privileged, or active, since', async () => {
    for (const [change, reason] of [
      [{ groups: ['root'] }, 'privileged_needs_invitation'],
      [{ state: 'ACTIVE' }, 'account_not_waiting'],
    ]) {
      const user = await waiting();
      const { token } = await scene.link('sign_up', user);
      await scene.amend(user, change);
      expect(await verdictOf(describeJoin(scene.services, token))).to.equal(reason);
    }
  });

  it('buys no factor before an imported authenticator app has been shown', async () => {
    const { token } = await scene.link('sign_up', await waiting({ totpSeed: SEED }));
    const input = { name: '', factor: { type: 'passkey', response: '{}' } };
    const outcome = join(scene.services, newVisitor(), scene.flow(), token, input);
    expect(await verdictOf(outcome)).to.equal('totp_comes_first');
  });

  it('counts as an invitation only if it was one', async () => {
    for (const purpose of ['sign_up', 'invitation']) {
      const { token } = await scene.link(purpose, await waiting());
      const flow = scene.flow({ minimum: 'aal2', mayEnrol: false });
      const input = { name: '', password: 'harbour pebble juniper almanac' };
      await must(join(scene.services, newVisitor(), flow, token, input));
      const { attempt } = await loadProgress(scene.services, newVisitor(), flow);
      expect(attempt.invited, purpose).to.equal(purpose === 'invitation');
    }
  });

  it('does not lead to it from an address that it has not verified', async () => {
    const user = await waiting({ emailVerified: false });
    const [unverified] = (await scene.server.account(user)).addresses;
    const addresses = [unverified, { email: `other-${user.email}`, verified: true }];
    await scene.amend(user, { addresses });
    expect(await accountOfMailbox(scene.services, user.email)).to.equal(undefined);
  });

  it('buys no passkey that answers a challenge of its own making', async () => {
    const { token } = await scene.link('sign_up', await waiting());
    const options = await must(joinOptions(scene.services, newVisitor(), token));
    const response = newAuthenticator(scene.server).create({ ...options, challenge: 'AAAA' });
    const input = { name: '', factor: { type: 'passkey', response } };
    const outcome = join(scene.services, newVisitor(), scene.flow(), token, input);
    expect(await verdictOf(outcome)).to.equal('challenge_unknown_or_expired');
  });
});
