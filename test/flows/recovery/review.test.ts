import { expect } from 'chai';
import { listRequests, showRequest } from '../../../src/ceremonies/recovery/queue.ts';
import {
  approveRequest,
  denyRequest,
  handOutRecoveryLink,
  openRequest,
  recoverUser,
} from '../../../src/ceremonies/recovery/review.ts';
import { DAY, MINUTE } from '../../../src/domain/time.ts';
import {
  newAuthenticator,
  newPerson,
  prove,
  signIn,
  signInWithPasskey,
} from '../../support/people.ts';
import { OPERATOR, onEachBackend, startServer } from '../../support/server.ts';
import { addStaff, must, staffIn } from '../../support/staff.ts';
import {
  addressesOf,
  askForReview,
  audited,
  finishWithPasskey,
  held,
  isSignedIn,
  lastForm,
  NEW_PASSWORD,
  noticeOf,
  offered,
  openRecovery,
  report,
  requestsOf,
  typePassword,
  WAIT,
  wait,
} from './steps.ts';

const note = 'Checked on a video call';

onEachBackend('A recovery under review', (backend) => {
  let server;
  let ann;
  let bob;
  let support;
  before(async () => {
    server = await startServer(backend);
    [ann, bob] = [await addStaff(server), await addStaff(server)];
    support = await addStaff(server, 'support');
  });
  after(() => server.stop());

  const open = async (staff, { id }, wanted) =>
    openRequest(server.services, await staff.asStaff(), id, { note, ...wanted });
  const decide =
    (how) =>
    async (staff, person, reason = note) => {
      const { id } = (await requestsOf(person)).at(-1);
      return how(server.services, await staff.asStaff(), person.id, id, reason);
    };
  const [approve, deny] = [decide(approveRequest), decide(denyRequest)];

  it('needs a written approval and then the whole wait, with the mailbox alone', async () => {
    const person = await newPerson(server, { totp: true });
    expect((await askForReview(person)).title).to.equal('Waiting for an administrator');
    await noticeOf(ann, person.email);
    const reviewer = await ann.asStaff();
    const { requests } = await must(listRequests(server.services, reviewer, { limit: 50 }));
    const { id } = requests.find(({ subject }) => subject === person.id);
    const shown = await must(showRequest(server.services, reviewer, person.id, id));
    expect(shown.request).to.include({ note: 'My bag was stolen', sourceIp: '127.0.0.1' });
    expect(shown.sourceSeenBefore).to.equal(true);

    await wait(server, 2 * WAIT);
    expect((await approve(support, person)).reason).to.equal('permission_missing');
    expect((await approve(ann, person, ' ')).reason).to.equal('reason_missing_or_too_long');
    await must(approve(ann, person));
    await wait(server, WAIT - MINUTE);
    expect(offered(await openRecovery(person))).not.to.include('finish');
    await wait(server, MINUTE);
    expect((await decide(handOutRecoveryLink)(ann, person)).reason).to.equal('mail_is_available');
    await finishWithPasskey(person, await lastForm(person));
    expect(await held(person)).to.deep.equal(['passkey ACTIVE', 'recovery_code ACTIVE']);
    const steps = ['started', 'approved', 'reminded', 'ready', 'completed'];
    expect(await audited(person)).to.deep.equal(steps);
  });

  it('lets nobody approve their own request, nor anybody who was appointed since', async () => {
    const person = await newPerson(server, { totp: true });
    await must(open(ann, person, { kind: 'factor_reset' }));
    expect((await approve(ann, person)).reason).to.equal('own_request');
    expect((await approve(await addStaff(server), person)).reason).to.equal('appointed_since');
    await must(deny(bob, person));
    expect(await requestsOf(person)).to.deep.equal([]);
    await noticeOf(person, 'An administrator turned down');
  });

  it('needs two other administrators and a device-bound key for a privileged account', async () => {
    const person = await addStaff(server);
    const stillSignedIn = await person.asStaff();
    await askForReview(person);
    expect((await approve({ asStaff: () => stillSignedIn }, person)).reason).to.equal(
      'own_recovery',
    );
    expect((await must(approve(ann, person))).stage).to.equal('awaiting_approval');
    expect((await approve(ann, person)).reason).to.equal('already_approved');
    await must(approve(bob, person));
    await wait(server, WAIT);

    const form = await lastForm(person);
    await form.usePasskey(newAuthenticator(server, { synced: true }));
    expect(await server.lastReason('auth.recovery.failed')).to.equal('key_not_device_bound');
    await finishWithPasskey(person, form);
    expect(await held(person)).to.deep.equal(['passkey ACTIVE']);
    expect((await staffIn(server, await person.signIn())).reason).to.equal('recently_recovered');
    server.clock.advance(DAY);
    expect((await person.asStaff()).permissions).to.include('users:write');
  });

  it('moves an address only for somebody who reads the new one, and keeps the factors', async () => {
    const person = await newPerson(server, { totp: true });
    const [moved, before] = [{ ...person, email: `new-${person.email}` }, await held(person)];
    const taken = await open(support, person, { kind: 'address_change', newAddress: bob.email });
    expect(taken.reason).to.equal('address_taken');
    await must(open(support, person, { kind: 'address_change', newAddress: moved.email }));
    await must(approve(ann, person));
    expect(offered(await openRecovery(moved))).to.deep.equal([]);
    await wait(server, WAIT);
    expect(offered(await openRecovery(person))).not.to.include('finish');
    await (await lastForm(moved)).submit();
    expect(await addressesOf(person)).to.deep.equal([moved.email]);
    expect(await held(person)).to.deep.equal(before);
    await noticeOf(person, 'Your account was recovered');
  });

  it('freezes a stolen account, whose credentials and mailbox then cannot cancel', async () => {
    const thief = await newPerson(server, { totp: true });
    const owner = { ...thief, email: `new-${thief.email}`, password: undefined };
    const disputed = { credentialsDisputed: true, addressesDisputed: true };
    await must(open(support, thief, { kind: 'takeover', newAddress: owner.email, ...disputed }));
    await signIn(thief);
    await report(thief, 'A recovery of your account was asked for');
    const { link } = await noticeOf(thief, 'An authenticator app was set up');
    await must(approve(ann, thief));

    expect((await server.browser().open(link)).title).to.equal('This link does not work');
    expect((await noticeOf(thief, 'approved')).text).not.to.include('/not-me/');
    const browser = server.browser();
    await prove(thief, await browser.open('/account'));
    expect(await isSignedIn(browser)).to.equal(false);
    await wait(server, WAIT);
    expect(offered(await openRecovery(thief))).to.deep.equal([]);
    await finishWithPasskey(owner, await lastForm(owner));
    expect(await addressesOf(owner)).to.deep.equal([owner.email]);
    expect(await isSignedIn(await signInWithPasskey(owner))).to.equal(true);
  });

  it('lets a second factor that is not disputed through the freeze, which cancels it', async () => {
    const person = await newPerson(server, { totp: true });
    const lost = { credentialsDisputed: false, addressesDisputed: true };
    await must(open(support, person, { kind: 'takeover', newAddress: 'x@example.com', ...lost }));
    await must(approve(ann, person));
    expect(await isSignedIn(person.browser)).to.equal(false);
    expect(await isSignedIn(await signIn(person))).to.equal(true);
    expect(await requestsOf(person)).to.deep.equal([]);
    await noticeOf({ server, email: 'x@example.com' }, 'was cancelled');
  });

  it("takes the operator's link at once, tells everybody, and settles earlier changes", async () => {
    const person = await newPerson(server, { totp: true });
    const refused = await recoverUser(server.services, await ann.asStaff(), person.id);
    expect(refused.reason).to.equal('wrong_kind_of_caller');
    const { url } = await must(recoverUser(server.services, OPERATOR, person.id));
    await noticeOf(person, 'made a link that recovers your account');
    for (const administrator of [ann, bob]) await noticeOf(administrator, 'made on the server');

    const form = await (await server.browser().open(url)).follow('Use only a password');
    await form.submit({ password: NEW_PASSWORD });
    expect((await server.account(person)).restrictedUntil).to.equal(undefined);
    await report(person, 'An authenticator app was set up');
    expect(await held(person)).to.deep.equal(['password ACTIVE']);
    expect((await typePassword({ ...person, password: NEW_PASSWORD })).error).to.equal('');
  });
});
