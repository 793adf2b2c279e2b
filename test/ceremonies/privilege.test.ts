import { expect } from 'chai';
import {
  createBreakGlass,
  useBreakGlass,
} from '../../src/ceremonies/administration/break-glass.ts';
import { saveClient } from '../../src/ceremonies/administration/clients.ts';
import { removeGroup, saveGroup } from '../../src/ceremonies/administration/groups.ts';
import {
  grantException,
  setUserGroups,
  setUserRole,
} from '../../src/ceremonies/administration/privileges.ts';
import {
  completeSetup,
  findSetupLink,
  loadFounding,
} from '../../src/ceremonies/administration/setup.ts';
import { endUserSessions } from '../../src/ceremonies/administration/users.ts';
import { loadProgress, stepOf } from '../../src/ceremonies/sign-in/progress.ts';
import { refuseApprover } from '../../src/domain/recovery-review.ts';
import { DAY } from '../../src/domain/time.ts';
import { OPERATOR, PASSWORD } from '../support/server.ts';
import { addStaff, must, staffIn, verdictOf } from '../support/staff.ts';
import { administrator, newVisitor, useScene } from './scene.ts';

describe('The set-up link', () => {
  const scene = useScene();
  const founder = (email) => ({ id: 'founder', email, name: '' });

  it('does not revive a suspended account', async () => {
    const { email } = await scene.server.addUser({ suspended: true });
    const { token } = await scene.link('setup');
    const outcome = loadFounding(scene.services, token, founder(email));
    expect(await verdictOf(outcome)).to.equal('account_suspended');
  });

  it('makes no administrator with a password alone, even under an exception', async () => {
    const { token } = await scene.link('setup');
    const equipment = { password: PASSWORD };
    const input = { founder: founder('first@example.com'), equipment, acceptException: true };
    const outcome = completeSetup(scene.services, newVisitor(), scene.flow(), token, input);
    expect(await verdictOf(outcome)).to.equal('no_exception');
  });

  it('ends when an administrator is appointed in another way', async () => {
    const [{ token }, { id }] = [await scene.link('setup'), await scene.server.addUser()];
    await must(setUserRole(scene.services, OPERATOR, id, 'administrator'));
    expect(await verdictOf(findSetupLink(scene.services, token))).to.equal('setup_done');
  });
});

describe('Privilege', () => {
  const scene = useScene();

  it("gives leave to enrol with the account's own enrolment link, and no other link", async () => {
    const [user, other] = [await scene.server.addUser(), await scene.server.addUser()];
    await scene.amend(user, { role: 'support' });
    async function stepBehind(purpose, holder) {
      const flow = scene.flow({}, { linkId: (await scene.link(purpose, holder)).id });
      await must(scene.typePassword(user, flow));
      return stepOf(scene.services, await loadProgress(scene.services, newVisitor(), flow)).name;
    }
    expect(await stepBehind('enrolment', user)).to.equal('enrol');
    expect(await stepBehind('enrolment', other)).to.equal('unmet');
    expect(await stepBehind('sign_in', user)).to.equal('unmet');
  });

  it('is excused for a week when its key begins to sync, and never for a synced key', async () => {
    async function exceptionAfterTap(passkey) {
      const user = await scene.person({ passkey });
      await scene.amend(user, { role: 'support' });
      await must(scene.tapPasskey(user, scene.flow(), { flags: { be: true } }));
      return (await scene.server.account(user)).exception;
    }
    const { level, grantedAt, until } = await exceptionAfterTap({});
    expect([level, until - grantedAt]).to.eql(['phr', 7 * DAY]);
    expect(await exceptionAfterTap({ synced: true })).to.equal(undefined);
  });

  it('dates from the appointment or the joining, too late for an older request', async () => {
    const request = { openedAt: scene.now() - 1, approvals: [] };
    const joined = await (await addStaff(scene.server)).asStaff();
    expect(refuseApprover(joined, { id: 'ada' }, request)).to.include({
      reason: 'appointed_since',
    });
    const user = await scene.server.addUser();
    await must(setUserRole(scene.services, OPERATOR, user.id, 'auditor'));
    expect((await scene.server.account(user)).roleSince).to.be.above(request.openedAt);
  });

  it('alone earns an enrolment link from a change of groups', async () => {
    const { id } = await scene.server.addUser();
    const { enrolmentLink } = await must(setUserGroups(scene.services, OPERATOR, id, ['staff']));
    expect(enrolmentLink).to.equal(undefined);
  });

  it("stays in a group's policy when another group is saved or removed", async () => {
    const { services } = scene;
    const names = () => services.policy.groups.map(({ name }) => name);
    for (const name of ['root', 'guests', 'guests']) {
      const group = { name, privileged: name === 'root', minimum_acr: 'aal1', enrolment_grace: 0 };
      await must(saveGroup(services, OPERATOR, group));
    }
    expect(names()).to.eql(['root', 'guests']);
    await must(removeGroup(services, OPERATOR, 'guests'));
    expect(names()).to.eql(['root']);
  });

  it("comes to a client in the name of whoever gave it, and not the operator's", async () => {
    const { services } = scene;
    const client = { ...services.settings.clients[0], client_id: 'script' };
    await must(saveClient(services, OPERATOR, client, 'create'));
    const raised = { ...client, client_secret: undefined, scope: 'gatehouse:users:read' };
    await must(saveClient(services, administrator('ada'), raised, 'update'));
    expect(await services.store.get('client', 'script')).to.include({ sponsor: 'ada' });
  });

  it('rests on whoever last changed who can act as a client', async () => {
    const { services } = scene;
    const client = {
      ...services.settings.clients[0],
      client_id: 'job',
      scope: 'gatehouse:users:read',
    };
    await must(saveClient(services, OPERATOR, client, 'create'));
    client.client_secret = undefined;
    for (const field of [
      'jwks',
      'jwks_uri',
      'tls_client_auth_subject_dn',
      'tls_client_auth_san_dns',
      'tls_client_auth_san_uri',
      'workload_issuer',
      'workload_audience',
      'workload_subjects',
    ]) {
      client[field] = 'changed';
      await must(saveClient(services, administrator(field), client, 'update'));
      expect(await services.store.get('client', 'job')).to.include({ sponsor: field });
    }
  });

  it('comes from a break-glass secret that is random, and from no empty one', async () => {
    const { secret } = await must(createBreakGlass(scene.services, OPERATOR, 'safe'));
    expect(secret).to.match(/_[\w-]{43}$/);
    const outcome = useBreakGlass(scene.services, newVisitor(), { secret: '', reason: 'Fire' });
    expect(await verdictOf(outcome)).to.equal('break_glass_unknown_or_used');
  });

  it('alone can be given an exception', async () => {
    const { id } = await scene.server.addUser();
    const wanted = { level: 'aal2', reason: 'Lost key', lifetime: DAY };
    const outcome = grantException(scene.services, OPERATOR, id, wanted);
    expect(await verdictOf(outcome)).to.equal('account_not_privileged');
  });

  it('is touched only with the right to give roles, and a proof that is still fresh', async () => {
    const { server, services } = scene;
    const { id, browser } = await addStaff(server);
    const ending = (admin) => verdictOf(endUserSessions(services, admin, id));
    const support = administrator('ada', { permissions: ['users:write'] });
    expect(await ending(support)).to.equal('permission_missing');
    server.clock.advance(services.policy.assurance.critical_action_age);
    expect(await ending(await must(staffIn(server, browser)))).to.equal('proof_too_weak_or_old');
  });
});
