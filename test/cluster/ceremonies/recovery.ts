import { expect } from 'chai';
import { replace } from '../../../src/storage/writes.ts';
import {
  askForReview,
  finishWithPasskey,
  lastForm,
  NEW_PASSWORD,
  offered,
  openRecovery,
  report,
  startWait,
  WAIT,
} from '../../flows/recovery/steps.ts';
import { newPerson, prove, signInWithPasskey, visit } from '../../support/people.ts';
import { typePassword } from '../../support/protocol-steps.ts';
import { eventually } from '../../support/services.ts';
import { addStaff } from '../../support/staff.ts';
import { isSignedIn, linkIn } from './steps.ts';

export function recovery(cluster, it) {
  const requestOf = async (store, { id }) => (await store.get('account', id)).requests?.[0];

  /** The nodes keep real time, so the stored end of the wait is moved instead. */
  const skipWait = (person) =>
    cluster.asOperator(async ({ store }) => {
      // The clock of an unapproved wait starts when a node has sent its notice.
      const request = await eventually('the wait to start', async () => {
        const found = await requestOf(store, person);
        return found.readyAt && found;
      });
      const account = await store.get('account', person.id);
      const requests = [{ ...request, readyAt: request.readyAt - WAIT }];
      const outcome = await store.commit([replace('account', account, { ...account, requests })]);
      expect(outcome).to.eql({ ok: true });
    });

  async function expectToFinish(person, form) {
    await finishWithPasskey(person, form);
    expect(await isSignedIn(person.browser)).to.equal(false);
    expect(await isSignedIn(await signInWithPasskey(person))).to.equal(true);
  }

  it('resets a password, which ends old sessions', async () => {
    const person = await newPerson(cluster);
    const form = await openRecovery(person, 'reset');
    expect((await form.submit({ password: NEW_PASSWORD })).url).to.include('/recovered');
    expect(await isSignedIn(person.browser)).to.equal(false);
    await (await cluster.app()).signIn(cluster.browser(), { ...person, password: NEW_PASSWORD });
  });

  it('undoes a change that the owner reports', async () => {
    const [person, password] = [await newPerson(cluster), NEW_PASSWORD];
    await (await visit(person, '/account/password')).submit({ password });
    await report(person, 'Your password was changed');
    expect(await isSignedIn(person.browser)).to.equal(false);
    const browser = cluster.browser();
    await typePassword(await browser.open('/account'), { ...person, password });
    expect(await browser.sessionCookie()).to.equal(undefined);
  });

  it('recovers an account with a saved code', async () => {
    const person = await newPerson(cluster, { totp: true });
    const page = await (await cluster.browser().open('/recover')).press('Use a recovery code');
    await expectToFinish(person, await prove(person, page));
  });

  it('recovers an account after a wait', async () => {
    const person = await newPerson(cluster, { totp: true });
    await startWait(person);
    await skipWait(person);
    await expectToFinish(person, await lastForm(person));
  });

  it('recovers an account after a review by an invited administrator, and a wait', async () => {
    const admin = await cluster.asOperator((services) => addStaff({ ...cluster, services }));
    const person = await newPerson(cluster, { totp: true });
    expect((await askForReview(person)).title).to.equal('Waiting for an administrator');
    const request = await (await admin.browser.open('/admin/requests')).follow(person.email);
    const approved = await (await request.follow('Approve')).submit({ reason: 'Met them' });
    expect(approved.text).to.include('1 of 1 given');
    expect(offered(await openRecovery(person))).not.to.include('finish');
    await skipWait(person);
    await expectToFinish(person, await lastForm(person));
  });

  it('recovers an account through a link from the command line', async () => {
    const person = await newPerson(cluster, { totp: true });
    const link = linkIn(await cluster.command('users', 'recover', person.email));
    await expectToFinish(person, await cluster.browser().open(link));
  });
}
