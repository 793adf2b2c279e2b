import { expect } from 'chai';
import { setPassword } from '../../src/ceremonies/account/password.ts';
import { issueChallenge } from '../../src/ceremonies/challenges.ts';
import { findLink } from '../../src/ceremonies/links.ts';
import { loadAt } from '../../src/ceremonies/sign-in/at-step.ts';
import { signInWithTotp } from '../../src/ceremonies/sign-in/codes.ts';
import { prepareConclusion } from '../../src/ceremonies/sign-in/conclude.ts';
import { enrol, enrolmentOptions } from '../../src/ceremonies/sign-in/enrolment.ts';
import { confirmMailedCode, sendMailedCode } from '../../src/ceremonies/sign-in/mailbox.ts';
import { passkeyRequestOptions, signInWithPasskey } from '../../src/ceremonies/sign-in/passkey.ts';
import { loadProgress } from '../../src/ceremonies/sign-in/progress.ts';
import { restarted } from '../../src/domain/flow.ts';
import { HOUR } from '../../src/domain/time.ts';
import { replace } from '../../src/storage/writes.ts';
import { callsTo } from '../support/interference.ts';
import { newAuthenticator, totpCode } from '../support/people.ts';
import { must, verdictOf } from '../support/staff.ts';
import { meanwhile, newVisitor, SEED, useScene } from './scene.ts';

describe('A step of a sign-in', () => {
  const scene = useScene({ limits: { requests_by_source: { free: 5 } } });

  /** A flow in which the user has typed the password. */
  async function halfWay(user, demand = {}, more = {}) {
    const flow = scene.flow(demand, more);
    await must(scene.typePassword(user, flow));
    return flow;
  }

  it('refuses a password that was replaced while it was being checked', async () => {
    const user = await scene.person();
    const replaced = { password: 'harbour pebble juniper almanac', signOutOthers: false };
    const outcome = meanwhile(
      scene.services.hasher,
      'verify',
      () => scene.typePassword(user),
      () => must(setPassword(scene.services, user.visitor, replaced)),
    );
    expect(await verdictOf(outcome)).to.equal('password_changed_meanwhile');
  });

  it('refuses a passkey that was suspended while it was being checked', async () => {
    const user = await scene.person({ passkey: {} });
    const outcome = meanwhile(
      scene.services.passkeys,
      'verifyAssertion',
      () => scene.tapPasskey(user),
      () => scene.amendCredential(user, 'passkey', { state: 'SUSPENDED' }),
    );
    expect(await verdictOf(outcome)).to.equal('credential_inactive');
  });

  it('refuses a code of an authenticator app that was replaced while it was being checked', async () => {
    const user = await scene.server.addUser({ totpSeed: SEED });
    const flow = await halfWay(user);
    const code = totpCode({ server: scene.server, totpSeed: SEED });
    const outcome = meanwhile(
      scene.services.throttles,
      'charge',
      () => signInWithTotp(scene.services, newVisitor(), flow, code),
      () => scene.amendCredential(user, 'totp', { id: 'another' }),
    );
    expect(await verdictOf(outcome)).to.equal('totp_changed_meanwhile');
  });

  it('is not taken for one account once the flow has passed to another', async () => {
    const user = await scene.server.addUser({ totpSeed: SEED });
    const flow = await halfWay(user);
    const takenFor = (id) => verdictOf(loadAt(scene.services, newVisitor(), flow, 'prove', id));
    expect(await takenFor(user.id)).to.equal('accepted');
    expect(await takenFor('another')).to.equal('step_not_offered');
  });

  it('does not come to believe that a key which is only touched verifies its user', async () => {
    const user = await scene.person({ passkey: { verifiesUser: false } });
    await must(scene.tapPasskey(user));
    expect(await scene.credential(user, 'passkey')).to.include({ verifiesUser: false });
  });

  it('refuses a mailed code after its time, even in an attempt that lasts longer', async () => {
    const { services, server } = scene;
    const [user, visitor] = [await server.addUser(), newVisitor()];
    const flow = await halfWay(user, { minimum: 'aal2' });
    await must(sendMailedCode(services, visitor, flow));
    const [code] = /\d{8}/.exec((await server.mailTo(user.email)).at(-1).text);
    const { attempt } = await loadProgress(services, visitor, flow);
    const prolonged = { ...attempt, expiresAt: attempt.expiresAt + HOUR };
    await services.store.commit([replace('attempt', attempt, prolonged)]);
    server.clock.advance(services.settings.links.lifetime);
    await must(scene.typePassword(user, flow));
    expect(await verdictOf(confirmMailedCode(services, visitor, flow, code))).to.equal(
      'mailed_code_expired',
    );
  });

  it('takes a link only for its own purpose', async () => {
    const { token } = await scene.link('sign_in', await scene.server.addUser());
    const takenFor = (purpose) => verdictOf(findLink(scene.services, token, purpose));
    expect(await takenFor('sign_in')).to.equal('accepted');
    expect(await takenFor('recovery')).to.equal('link_for_another_purpose');
  });

  it('stops giving challenges to a source that never answers them', async () => {
    const visitor = newVisitor();
    const ask = () => issueChallenge(scene.services, visitor, 'sign-in:flow');
    for (let asked = 0; asked < 6; asked++) await ask();
    expect(await ask()).to.include({ code: 'throttled' });
  });

  it('counts in no other flow, after no restart, and not once it has made a session', async () => {
    const attemptIn = async (flow) =>
      (await loadProgress(scene.services, newVisitor(), flow)).attempt;
    const user = await scene.server.addUser({ totpSeed: SEED });
    const flow = restarted(scene.flow(), 0);
    await must(scene.typePassword(user, flow));
    expect(await attemptIn(flow)).to.include({ subject: user.id });
    expect(await attemptIn({ ...flow, id: 'another' })).to.equal(undefined);
    expect(await attemptIn(restarted(flow, 0))).to.equal(undefined);
    const code = totpCode({ server: scene.server, totpSeed: SEED });
    await must(signInWithTotp(scene.services, newVisitor(), flow, code));
    expect(await attemptIn(flow)).to.equal(undefined);
  });

  it("spends a passkey's challenge", async () => {
    const { services } = scene;
    const [{ passkey }, flow] = [await scene.person({ passkey: {} }), scene.flow()];
    const options = await must(passkeyRequestOptions(services, newVisitor(), flow));
    const answer = () =>
      verdictOf(signInWithPasskey(services, newVisitor(), flow, passkey.get(options)));
    expect([await answer(), await answer()]).to.eql(['accepted', 'challenge_replayed']);
  });

  it('enrols only a key that was touched, and spends the link that gave leave', async () => {
    const { services, server } = scene;
    const user = await server.addUser();
    const link = await scene.link('enrolment', user);
    const flow = await halfWay(user, { minimum: 'phr' }, { linkId: link.id });
    async function enrolling(up) {
      const options = await must(enrolmentOptions(services, newVisitor(), flow));
      const response = newAuthenticator(server).create(options, { flags: { up } });
      const input = { type: 'passkey', response, automatic: true };
      return verdictOf(enrol(services, newVisitor(), flow, input));
    }
    expect([await enrolling(false), await enrolling(true)]).to.eql([
      'no_user_presence',
      'accepted',
    ]);
    expect(await verdictOf(findLink(services, link.token, 'enrolment'))).to.equal(
      'link_unknown_or_expired',
    );
  });

  it('lets mail roll an enrolment back only if the account had no second step', async () => {
    const { services, server } = scene;
    for (const [totpSeed, remedy] of [
      [undefined, 'roll_back'],
      [SEED, 'review'],
    ]) {
      const user = await server.addUser({ totpSeed });
      const link = await scene.link('enrolment', user);
      const flow = await halfWay(user, { minimum: 'phr' }, { linkId: link.id });
      if (totpSeed)
        await must(signInWithTotp(services, newVisitor(), flow, totpCode({ server, totpSeed })));
      const options = await must(enrolmentOptions(services, newVisitor(), flow));
      const input = { type: 'passkey', response: newAuthenticator(server).create(options) };
      const commits = await callsTo(services.store, 'commit', () =>
        must(enrol(services, newVisitor(), flow, input)),
      );
      const dispute = commits.flat(2).find(({ record }) => record?.purpose === 'dispute');
      expect(dispute.record.change.remedy.name).to.equal(remedy);
    }
  });

  it('forgets a texted code once it has been typed, though the attempt goes on', async () => {
    const flow = await halfWay(await scene.server.addUser(), { minimum: 'phr' });
    const progress = await loadProgress(scene.services, newVisitor(), flow);
    const smsCode = { hash: 'of the code', expiresAt: scene.now() + HOUR };
    function codeAfter(method) {
      const { writes } = prepareConclusion(scene.services)(
        { ...progress, attempt: { ...progress.attempt, smsCode } },
        { account: progress.account, evidence: [{ method, at: scene.now() }] },
        scene.now(),
      );
      return writes.find(({ kind }) => kind === 'attempt').record.smsCode;
    }
    expect([codeAfter('totp'), codeAfter('sms')]).to.eql([smsCode, undefined]);
  });

  it('takes a passkey as the first step only if it names its account', async () => {
    const user = await scene.person({ passkey: {} });
    const outcome = scene.tapPasskey(user, scene.flow(), { userHandle: '' });
    expect(await verdictOf(outcome)).to.equal('no_user_handle');
  });
});
