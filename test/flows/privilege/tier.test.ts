import { expect } from 'chai';
import { saveGroup } from '../../../src/ceremonies/administration/groups.ts';
import { inviteUser } from '../../../src/ceremonies/administration/invitations.ts';
import { showOverview } from '../../../src/ceremonies/administration/overview.ts';
import {
  endException,
  grantException,
  setUserGroups,
  setUserRole,
} from '../../../src/ceremonies/administration/privileges.ts';
import { recoverUser } from '../../../src/ceremonies/recovery/review.ts';
import { DAY, HOUR, MINUTE } from '../../../src/domain/time.ts';
import {
  credentialsOf,
  newAuthenticator,
  newPerson,
  proofAskedBy,
  signIn,
  visit,
} from '../../support/people.ts';
import { OFFLINE, silently } from '../../support/protocol-steps.ts';
import { recordingMail } from '../../support/recording.ts';
import { OPERATOR, onEachBackend, startServer } from '../../support/server.ts';
import { addStaff, apiKeyOf, must, staffIn, verdictOf } from '../../support/staff.ts';

const UNMET = 'You cannot sign in this way';

onEachBackend('The privileged tier', (backend) => {
  let server;
  let services;
  let admin;
  let app;
  before(async () => {
    server = await startServer(backend, { groups: [{ name: 'ops', privileged: true }] });
    ({ services } = server);
    [admin, app] = [await addStaff(server), await server.app()];
  });
  after(() => server.stop());

  const promote = ({ id }) => must(setUserRole(services, OPERATOR, id, 'administrator'));
  const except = ({ id }, level) =>
    must(grantException(services, OPERATOR, id, { level, reason: 'Key on order', lifetime: DAY }));
  const warningsAbout = async ({ id }) =>
    (await must(showOverview(services, OPERATOR))).warnings
      .filter(({ subject }) => subject === id)
      .map(({ name }) => name);

  /** Gives every proof that is asked for, in a new browser, and says where that ends. */
  async function trySignIn(person, path = '/account') {
    const browser = server.browser();
    return { browser, page: await visit(person, path, browser) };
  }

  it('signs in at phr, and ends the session after 15 idle minutes', async () => {
    const browser = await admin.signIn();
    expect((await app.signIn(browser)).claims().acr).to.equal('phr');
    server.clock.advance(14 * MINUTE);
    expect(await must(staffIn(server, browser))).to.include({ fresh: false });
    server.clock.advance(15 * MINUTE);
    expect(await silently(app, browser)).to.equal('login_required');
  });

  it('ends the session after 12 hours, however busy it is', async () => {
    const browser = await admin.signIn();
    for (let elapsed = 0; elapsed < 12 * HOUR; elapsed += 12 * MINUTE) {
      await must(staffIn(server, browser));
      server.clock.advance(12 * MINUTE);
    }
    expect(await staffIn(server, browser)).to.equal(undefined);
  });

  it('gives a promoted account nothing until it enrols a bound key through the link', async () => {
    const person = await newPerson(server, { totp: true });
    const tokens = await app.signIn(person.browser, undefined, OFFLINE);
    const { result, mail } = await recordingMail(server, () => promote(person));
    const link = result.enrolmentLink.url;
    expect(mail.map(({ to }) => to)).to.include.members([person.email, admin.email]);
    expect(mail.filter(({ text }) => text.includes(link))).to.eql([]);

    expect(await staffIn(server, person.browser)).to.equal(undefined);
    expect((await app.tryRefresh(tokens.refresh_token)).body.error).to.equal('invalid_grant');
    expect((await credentialsOf(person, 'recovery_code'))[0].state).to.equal('REVOKED');
    const without = await trySignIn(person);
    expect(without.page.title).to.equal(UNMET);
    expect(await without.browser.sessionCookie()).to.equal(undefined);

    expect(proofAskedBy(await server.browser().open(link))).to.equal('identify');
    const { browser, page } = await trySignIn(person, link);
    const again = await page.usePasskey(newAuthenticator(server, { synced: true }));
    const reason = await server.lastReason('auth.credential.enrolment_failed');
    expect(reason).to.equal('key_not_device_bound');
    await again.usePasskey(newAuthenticator(server));
    expect((await must(staffIn(server, browser))).permissions).to.include('roles:write');
    expect((await server.browser().open(link)).status).to.be.within(400, 410);
  });

  it('accepts a bound key that the account already held, and no longer its password alone', async () => {
    const person = await newPerson(server, { passkey: true });
    expect((await promote(person)).enrolmentLink).to.equal(undefined);
    const first = await server.browser().open('/account');
    const next = await first.submit({ username: person.email, password: person.password });
    expect(proofAskedBy(next)).to.equal('passkey');
    expect(await verdictOf(staffIn(server, await signIn(person)))).to.equal('accepted');
  });

  it('holds a member of a privileged group to the same, however they came to be one', async () => {
    const added = await newPerson(server, { passkey: { synced: true } });
    await must(setUserGroups(services, OPERATOR, added.id, ['ops']));
    const imported = { ...(await server.addUser({ groups: ['ops'] })), server };
    const marked = await newPerson(server, { groups: ['finance'] });
    const group = { name: 'finance', privileged: true, minimum_acr: 'aal1', enrolment_grace: DAY };
    await must(saveGroup(services, OPERATOR, group));

    for (const person of [added, imported, marked])
      expect((await trySignIn(person)).page.title).to.equal(UNMET);
    expect(await silently(app, marked.browser)).not.to.equal('code');
    expect((await visit(marked, '/account/passkeys/add')).title).to.equal(UNMET);
  });

  it('lets an invited administrator join with nothing less than a bound key', async () => {
    const invitee = { email: 'new@example.com', groups: [], role: 'administrator' };
    const { id, url } = await must(inviteUser(services, OPERATOR, invitee));
    const page = await server.browser().open(url);
    await page.usePasskey(newAuthenticator(server, { synced: true }));
    expect(await server.lastReason('account.sign_up.failed')).to.equal('key_not_device_bound');
    expect((await server.account({ id })).state).to.equal('PENDING_ENROLLMENT');
  });

  it('leads from the end of an exception to enrolment, and stops its keys meanwhile', async () => {
    const person = await newPerson(server, { totp: true });
    await promote(person);
    await except(person, 'aal2');
    const staff = await must(staffIn(server, await signIn(person)));
    const key = await apiKeyOf(server, staff, ['users:read']);
    expect(await warningsAbout(person)).to.eql(['exception']);

    server.clock.advance(DAY);
    expect(await warningsAbout(person)).to.eql(['exception_ended']);
    expect((await key.asStaff()).permissions).to.eql([]);
    const { browser, page } = await trySignIn(person);
    expect(await browser.sessionCookie()).to.equal(undefined);

    await page.usePasskey(newAuthenticator(server));
    expect(await verdictOf(staffIn(server, browser))).to.equal('accepted');
    expect((await key.asStaff()).permissions).to.eql(['users:read']);
    expect(await warningsAbout(person)).to.eql([]);
  });

  it('excuses only what the exception names, and stops a session when it is ended', async () => {
    const coded = await newPerson(server, { totp: true });
    const synced = await newPerson(server, { passkey: { synced: true } });
    for (const person of [coded, synced]) {
      await promote(person);
      await except(person, 'phr');
    }
    expect((await trySignIn(coded)).page.title).to.equal(UNMET);
    const browser = await signIn(synced);
    expect(await verdictOf(staffIn(server, browser))).to.equal('accepted');
    await must(endException(services, OPERATOR, synced.id));
    expect(await verdictOf(staffIn(server, browser))).to.equal('below_policy');
  });

  it('grants no exception to oneself, without a reason, or for over a year', async () => {
    const staff = await admin.asStaff();
    const key = await (await apiKeyOf(server, staff, ['roles:write'])).asStaff();
    const wanted = { level: 'aal2', reason: 'Key on order', lifetime: DAY };
    const grant = (by, changes = {}) =>
      verdictOf(grantException(services, by, admin.id, { ...wanted, ...changes }));
    expect([await grant(staff), await grant(key)]).to.eql(['own_exception', 'own_exception']);
    expect(await grant(OPERATOR, { reason: ' ' })).to.match(/^reason_/);
    expect(await grant(OPERATOR, { lifetime: 366 * DAY })).to.equal('lifetime_out_of_range');
  });

  it('recovers an administrator from the server at once, and tells everybody', async () => {
    const lost = await addStaff(server);
    const oldKey = await apiKeyOf(server, lost, ['users:read']);
    const asked = recoverUser(services, await admin.asStaff(), lost.id);
    expect(await verdictOf(asked)).to.equal('wrong_kind_of_caller');
    const issuing = () => must(recoverUser(services, OPERATOR, lost.id));
    const { result: link, mail, events } = await recordingMail(server, issuing);
    expect(mail.map(({ to }) => to)).to.include.members([lost.email, admin.email]);
    expect(events[0]).to.include({ actor_id: 'operator:cli', subject_id: lost.id });

    const page = await server.browser().open(link.url);
    const again = await page.usePasskey(newAuthenticator(server, { synced: true }));
    expect(await server.lastReason('auth.recovery.failed')).to.equal('key_not_device_bound');
    lost.passkey = newAuthenticator(server);
    await again.usePasskey(lost.passkey);

    expect(await staffIn(server, lost.browser)).to.equal(undefined);
    expect(await oldKey.asStaff().catch(String)).to.include('maker_recovered');
    expect((await lost.asStaff()).permissions).to.include('roles:write');
    const states = (await credentialsOf(lost, 'passkey')).map(({ state }) => state);
    expect(states).to.eql(['REVOKED', 'ACTIVE']);
    expect((await server.browser().open(link.url)).status).to.be.within(400, 410);
  });
});
