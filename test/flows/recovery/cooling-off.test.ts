import { expect } from 'chai';
import { DAY, HOUR, MINUTE } from '../../../src/domain/time.ts';
import { stallNext } from '../../support/interference.ts';
import { addAddress, newPerson, proofAskedBy, signIn } from '../../support/people.ts';
import { onEachBackend, startServer } from '../../support/server.ts';
import {
  audited,
  finishWithPasskey,
  finishWithTotp,
  held,
  isSignedIn,
  lastForm,
  noticeOf,
  offered,
  openRecovery,
  report,
  requestsOf,
  startWait,
  typePassword,
  WAIT,
  wait,
} from './steps.ts';

const STARTED = 'A recovery of your account was asked for';
const OLD_FACTORS = ['password ACTIVE', 'totp ACTIVE', 'recovery_code ACTIVE'];

onEachBackend('A recovery with cooling-off', (backend) => {
  let server;
  before(async () => {
    server = await startServer(backend);
  });
  after(() => server.stop());

  async function waiting() {
    const person = await newPerson(server, { totp: true });
    const { url } = await startWait(person);
    return { person, status: async () => (await server.browser().open(url)).title };
  }

  it('waits 72 hours across a restart, tells every address, and takes the same proofs', async () => {
    const person = await newPerson(server, { totp: true });
    const other = { ...person, email: `second-${person.email}` };
    await addAddress(person, other.email);
    const earlier = (await server.mailTo(other.email)).length;
    await startWait(person);
    expect((await server.account(person)).state).to.equal('RECOVERY_PENDING');
    await wait(server, 2 * DAY);
    await server.restart();
    await wait(server, DAY - MINUTE);
    expect(offered(await openRecovery(person))).to.deep.equal(['reset', 'code', 'review']);
    expect(await isSignedIn(person.browser)).to.equal(true);

    await wait(server, MINUTE);
    expect(proofAskedBy(await openRecovery(person, 'finish'))).to.equal('password');
    const done = await finishWithTotp(person, await lastForm(person));
    expect(done.title).to.equal('Your account is recovered');
    expect(await isSignedIn(person.browser)).to.equal(false);
    expect(proofAskedBy(await typePassword(person))).to.equal('totp');
    await signIn(person);

    const told = (await server.mailTo(other.email)).slice(earlier, earlier + 4);
    expect(told.map(({ subject }) => subject.replace('Gatehouse: ', ''))).to.deep.equal([
      STARTED,
      'The recovery of your account can be finished in a day',
      'The wait is over, and the recovery of your account can be finished',
      'Your account was recovered',
    ]);
    for (const { link } of told) expect(link).to.include('/not-me/');
    const steps = ['started', 'cooling_off', 'reminded', 'ready', 'completed'];
    expect(await audited(person)).to.deep.equal(steps);
  });

  it('is finished only from the mailbox that asked', async () => {
    const person = await newPerson(server, { totp: true });
    const other = { ...person, email: `second-${person.email}` };
    await addAddress(person, other.email);
    await startWait(person);
    await wait(server, WAIT);
    expect(offered(await openRecovery(other))).not.to.include('finish');
    expect(offered(await openRecovery(person))).to.include('finish');
  });

  it('is cancelled by the link in its first notice, however late', async () => {
    const { person, status } = await waiting();
    await wait(server, WAIT + 5 * DAY);
    expect(await status()).to.equal('The wait is over');
    expect((await report(person, STARTED)).text).to.include('The recovery is cancelled');
    expect(await status()).to.equal('This recovery is over');
    expect((await server.account(person)).state).to.equal('ACTIVE');
    expect(await held(person)).to.deep.equal(OLD_FACTORS);
  });

  it('is cancelled by a sign-in with a second factor, and not by the password', async () => {
    const { person } = await waiting();
    await typePassword(person);
    expect(await requestsOf(person)).to.have.length(1);
    await signIn(person);
    expect(await requestsOf(person)).to.deep.equal([]);
    expect(await server.lastReason('auth.recovery.cancelled')).to.equal('cooling_off, by sign-in');
    await noticeOf(person, 'The recovery of your account was cancelled');
  });

  it('lapses when nobody finishes it', async () => {
    const { person } = await waiting();
    await wait(server, WAIT + 7 * DAY);
    expect(offered(await openRecovery(person))).not.to.include('finish');
    expect((await server.account(person)).state).to.equal('ACTIVE');
    await noticeOf(person, 'The recovery of your account lapsed');
  });

  it('loses no notice while mail is down for an hour, and does not run meanwhile', async () => {
    const person = await newPerson(server, { totp: true });
    const asked = await openRecovery(person, 'cooling_off');
    const form = await asked.submit({ password: person.password });
    server.smtp.state.refuseWith = 451;
    const { url } = await form.submit();
    for (let step = 0; step < 4; step++) await wait(server, HOUR / 4);
    expect((await server.browser().open(url)).title).to.equal('Your recovery has begun');

    server.smtp.state.refuseWith = undefined;
    await wait(server, 10 * MINUTE);
    await noticeOf(person, STARTED);
    const [{ readyAt, openedAt }] = await requestsOf(person);
    expect(readyAt - openedAt).to.be.above(WAIT + HOUR);
  });

  describe('when a cancel races with the completion', () => {
    const writesEvent = (type) => (writes) => JSON.stringify(writes).includes(`"${type}"`);

    async function atTheLine() {
      const { person } = await waiting();
      await wait(server, WAIT);
      const [form, { link }] = [await lastForm(person), await noticeOf(person, STARTED)];
      const confirmation = await server.browser().open(link);
      const finish = () => finishWithPasskey(person, form).catch((refusal) => refusal);
      return { person, finish, cancel: () => confirmation.submit() };
    }

    /** `first` has decided, and `second` commits before it does. */
    async function overtake(first, type, second) {
      const stall = stallNext(server.services.store, 'commit', writesEvent(type));
      const pending = first();
      await stall.reached;
      await second();
      stall.release();
      return pending;
    }

    it('changes no factor if the cancel commits first', async () => {
      const { person, finish, cancel } = await atTheLine();
      await overtake(finish, 'auth.recovery.completed', cancel);
      expect(await held(person)).to.deep.equal(OLD_FACTORS);
      expect((await audited(person)).slice(-2)).to.deep.equal(['cancelled', 'failed']);
      expect(await server.lastReason('auth.recovery.failed')).to.equal('link_spent_or_superseded');
    });

    it('refers the late cancel to an administrator if the completion commits first', async () => {
      const { person, finish, cancel } = await atTheLine();
      const page = await overtake(cancel, 'auth.recovery.cancelled', finish);
      expect(page.text).to.include('An administrator will review').and.not.include('is cancelled');
      expect(await held(person)).to.include('passkey ACTIVE');
      expect(await audited(person))
        .to.include('completed')
        .and.not.include('cancelled');
      expect((await requestsOf(person)).map(({ kind }) => kind)).to.deep.equal(['dispute']);
    });
  });
});
