import { expect } from 'chai';
import { removeGroup, saveGroup } from '../../../src/ceremonies/administration/groups.ts';
import { importUsers } from '../../../src/ceremonies/administration/import.ts';
import { inviteUser } from '../../../src/ceremonies/administration/invitations.ts';
import {
  issueEnrolmentLink,
  setUserGroups,
  setUserRole,
} from '../../../src/ceremonies/administration/privileges.ts';
import { listUsers } from '../../../src/ceremonies/administration/user-search.ts';
import {
  closeUser,
  editUser,
  endUserSessions,
  markCompromised,
  suspendUser,
} from '../../../src/ceremonies/administration/users.ts';
import { openRequest } from '../../../src/ceremonies/recovery/review.ts';
import { servingAdministrators } from '../../../src/ceremonies/roster.ts';
import { DELEGABLE } from '../../../src/domain/role.ts';
import { SECOND } from '../../../src/domain/time.ts';
import { stallNext } from '../../support/interference.ts';
import { confirm, credentialsOf } from '../../support/people.ts';
import { recordingMail } from '../../support/recording.ts';
import { OPERATOR, onEachBackend, startServer } from '../../support/server.ts';
import { addStaff, apiKeyOf, must, verdictOf } from '../../support/staff.ts';

const OPS = { name: 'ops', privileged: true, minimum_acr: 'aal1', enrolment_grace: 0 };

onEachBackend('Administrative rights', (backend) => {
  let server;
  let services;
  let founder;
  let admin;
  let support;
  before(async () => {
    server = await startServer(backend);
    ({ services } = server);
    founder = await addStaff(server);
    admin = await founder.asStaff();
    support = await (await addStaff(server, 'support')).asStaff();
    await must(saveGroup(services, OPERATOR, OPS));
  });
  after(() => server.stop());

  const keyWith = async (permissions) => (await apiKeyOf(server, admin, permissions)).asStaff();
  const invite = (by, email, more = {}, on = services) =>
    inviteUser(on, by, { email, groups: [], ...more });
  const all = async (pending) => [...new Set(await Promise.all(pending.map(verdictOf)))];

  it('lets support do nothing to a privileged account', async () => {
    const member = await server.addUser({ groups: ['ops'] });
    for (const { id } of [founder, member]) {
      const [credential] = (await server.account({ id })).credentials;
      const verdicts = await all([
        editUser(services, support, id, { name: 'Other', username: '' }),
        suspendUser(services, support, id, 'A reason'),
        endUserSessions(services, support, id),
        markCompromised(services, support, id, credential.id),
      ]);
      expect(verdicts).to.eql(['permission_missing']);
    }
  });

  it('lets support suspend a standard account, but not raise it, open it or free its address', async () => {
    const { id } = await server.addUser();
    const verdicts = await all([
      setUserRole(services, support, id, 'support'),
      setUserGroups(services, support, id, ['staff']),
      issueEnrolmentLink(services, support, id),
      closeUser(services, support, id, 'A reason'),
      invite(support, 'a@example.com', { groups: ['staff'] }),
      invite(support, 'b@example.com', { role: 'auditor' }),
    ]);
    expect(verdicts).to.eql(['permission_missing']);
    await must(suspendUser(services, support, id, 'A reason'));
  });

  it('shows an invitation link only without SMTP, and to support only for a new account', async () => {
    expect(await must(invite(support, 'c@example.com'))).to.include({ url: undefined });
    const imported = await server.addUser({ passwordHash: undefined });
    await must(invite(admin, 'd@example.com', { groups: ['staff'] }));
    server.clock.advance(SECOND);

    const noSmtp = { ...services, settings: { ...services.settings, smtp_url: undefined } };
    expect((await must(invite(support, 'c@example.com', {}, noSmtp))).url).to.include('/join/');
    await must(invite(admin, imported.email, {}, noSmtp));
    for (const email of [imported.email, 'd@example.com'])
      expect(await verdictOf(invite(support, email, {}, noSmtp))).to.equal('permission_missing');
  });

  it('asks for a fresh proof before an invitation gives a group or a role', async () => {
    const stale = { ...admin, fresh: false };
    const verdicts = await all([
      invite(stale, 'e@example.com', { groups: ['staff'] }),
      invite(stale, 'e@example.com', { role: 'support' }),
    ]);
    expect(verdicts).to.eql(['proof_too_weak_or_old']);
    await must(invite(stale, 'e@example.com'));
  });

  it('alerts the administrators to an invitation with a role, and audits its groups', async () => {
    const given = { role: 'administrator', groups: ['staff'] };
    const { mail, ofType } = await recordingMail(server, () =>
      invite(admin, 'f@example.com', given),
    );
    expect(mail.map(({ to }) => to)).to.have.members(['f@example.com', founder.email]);
    expect(mail.find(({ to }) => to === founder.email).text).not.to.include('/join/');
    expect(ofType('account.groups.changed')[0]).to.include({ detail: 'staff' });
  });

  it('keeps privileged groups from whoever may only manage groups', async () => {
    const [key, { id }] = [await keyWith(['groups:write', 'users:write']), await server.addUser()];
    const verdicts = await all([
      setUserGroups(services, key, id, ['ops']),
      invite(key, 'g@example.com', { groups: ['ops'] }),
      saveGroup(services, key, { ...OPS, privileged: false }),
      saveGroup(services, key, { ...OPS, name: 'other' }),
      removeGroup(services, key, 'ops'),
    ]);
    expect(verdicts).to.eql(['permission_missing']);
    await must(setUserGroups(services, key, id, ['staff']));
  });

  it('lets no key appoint an administrator, or anybody with rights that it lacks', async () => {
    const [full, narrow] = [await keyWith(DELEGABLE), await keyWith(['roles:write'])];
    const { id } = await server.addUser();
    const verdicts = await all([
      setUserRole(services, full, id, 'administrator'),
      invite(full, 'h@example.com', { role: 'administrator' }),
      setUserRole(services, narrow, id, 'auditor'),
    ]);
    expect(verdicts).to.eql(['role_beyond_own_rights']);
    await must(setUserRole(services, full, id, 'auditor'));
  });

  it('lets no change of role shake off a recovery request', async () => {
    const takeover = { kind: 'takeover', note: 'Stolen', credentialsDisputed: true };
    const [standard, auditor] = [await server.addUser(), await addStaff(server, 'auditor')];
    await must(openRequest(services, support, standard.id, takeover));
    const promoting = setUserRole(services, admin, standard.id, 'support');
    expect(await verdictOf(promoting)).to.equal('account_contested');

    await must(openRequest(services, support, auditor.id, { kind: 'factor_reset', note: 'Lost' }));
    await must(setUserRole(services, admin, auditor.id, 'support'));
    expect((await server.account(auditor)).requests).to.have.length(1);
  });

  it("marks no credential by another account's id", async () => {
    const [one, other] = [{ ...(await server.addUser()), server }, await server.addUser()];
    const [{ id }] = await credentialsOf(one, 'password');
    const marking = markCompromised(services, support, other.id, id);
    expect(await verdictOf(marking)).to.equal('no_such_credential');
    expect((await credentialsOf(one, 'password'))[0].state).to.equal('ACTIVE');
  });

  it('imports only for the operator, and no id that would pass for another actor', async () => {
    const user = { id: 'operator:cli', email: 'i@example.com', emailVerified: true, groups: [] };
    const importing = (by) => importUsers(services, by, [user], { dryRun: false });
    expect(await verdictOf(importing(admin))).to.equal('wrong_kind_of_caller');
    expect(await must(importing(OPERATOR))).to.eql([
      { result: 'refused', problem: 'the id operator:cli is reserved' },
    ]);
  });

  it('refuses a cursor that no search gave', async () => {
    const query = { search: 'user', limit: 1 };
    const { cursor } = await must(listUsers(services, support, query));
    const next = (given) => verdictOf(listUsers(services, support, { ...query, cursor: given }));
    expect([await next(cursor), await next('nonsense')]).to.eql(['accepted', 'bad_cursor']);
  });

  it('keeps the last administrator, also beside one who has yet to enrol', async () => {
    const appointee = await server.addUser();
    await must(setUserRole(services, admin, appointee.id, 'administrator'));
    const verdicts = await all([
      setUserRole(services, admin, founder.id, 'support'),
      suspendUser(services, OPERATOR, founder.id, 'A reason'),
      closeUser(services, OPERATOR, founder.id, 'A reason'),
    ]);
    expect(verdicts).to.eql(['last_administrator']);
    expect((await confirm(founder, '/account/close')).error).to.include('administrator');
    await must(setUserRole(services, admin, appointee.id, undefined));
  });

  it('leaves one of two administrators who remove each other at once', async () => {
    const rival = await (await addStaff(server)).asStaff();
    const ofAccount = (writes) => writes.some(({ kind }) => kind === 'account');
    const stalled = stallNext(services.store, 'commit', ofAccount);
    const first = verdictOf(setUserRole(services, admin, rival.id, undefined));
    await stalled.reached;
    await must(suspendUser(services, rival, admin.id, 'A reason'));
    stalled.release();

    expect(await first).to.equal('last_administrator');
    expect((await servingAdministrators(services)).map(({ id }) => id)).to.eql([rival.id]);
  });
});
