import { expect } from 'chai';
import { declareClient } from '../../src/admin/declarations.ts';
import { rotateApiKey } from '../../src/ceremonies/administration/api-keys.ts';
import { removeClient } from '../../src/ceremonies/administration/clients.ts';
import { setUserRole } from '../../src/ceremonies/administration/privileges.ts';
import { suspendUser } from '../../src/ceremonies/administration/users.ts';
import { DELEGABLE } from '../../src/domain/role.ts';
import { MINUTE } from '../../src/domain/time.ts';
import { relyingParty } from '../support/relying-party.ts';
import { OPERATOR, onEachBackend, startServer } from '../support/server.ts';
import { addStaff, apiKeyOf, must } from '../support/staff.ts';
import { apiCaller, lastTokenRefusal } from './caller.ts';

const [READ, WRITE] = ['gatehouse:users:read', 'gatehouse:users:write'];

onEachBackend('Callers of the admin API', (backend) => {
  let server;
  let chief;
  before(async () => {
    server = await startServer(backend);
    chief = await addStaff(server);
  });
  after(() => server.stop());

  const service = (client_id) => ({
    client_id,
    grant_types: ['client_credentials'],
    scope: `${READ} ${WRITE}`,
  });

  async function tokenCaller(client_id, sponsor, scope) {
    const { secret } = await must(
      declareClient(server.services, sponsor, service(client_id), 'create'),
    );
    const app = await relyingParty(server, { client_id, client_secret: secret });
    const { body } = await app.post('/token', { grant_type: 'client_credentials', scope });
    return apiCaller(server, body.access_token);
  }

  it('gives a client-credentials token the scopes that it asked for, and no more', async () => {
    const api = await tokenCaller('reader', OPERATOR, READ);
    expect((await api.call('listUsers')).status).to.equal(200);
    const { body } = await api.call('inviteUser', { email: 'a@example.com' });
    expect(body).to.include({ status: 403, reason: 'permission_missing' });
  });

  it('names the key or the client in the audit log', async () => {
    const key = await apiKeyOf(server, chief, ['users:write']);
    const callers = {
      [`api_key:${key.id}`]: apiCaller(server, key.secret),
      'client:writer': await tokenCaller('writer', OPERATOR, WRITE),
    };
    for (const [actor_id, api] of Object.entries(callers)) {
      const { id } = await server.addUser();
      await api.must('suspendUser', { user: id, reason: 'Left' });
      const [event] = await server.events({ subject: id, type: 'account.suspended' });
      expect(event).to.include({ actor_id, reason: 'Left', source_ip: '127.0.0.1' });
    }
  });

  it("shrinks a key and a client to their maker's rights as they are now", async () => {
    const maker = await addStaff(server);
    const callers = [
      apiCaller(server, (await apiKeyOf(server, maker, DELEGABLE)).secret),
      await tokenCaller('sponsored', await maker.asStaff(), `${READ} ${WRITE}`),
    ];
    const { id: user } = await server.addUser();
    async function expectStatuses(read, write) {
      for (const api of callers) {
        expect((await api.call('showUser', { user })).status).to.equal(read);
        expect((await api.call('endUserSessions', { user })).status).to.equal(write);
      }
    }
    await expectStatuses(200, 204);
    await must(setUserRole(server.services, OPERATOR, maker.id, 'auditor'));
    await expectStatuses(200, 403);
    await must(suspendUser(server.services, OPERATOR, maker.id, 'Left'));
    await expectStatuses(403, 403);
  });

  it('refuses the token of a removed client, also once its id is used again', async () => {
    const api = await tokenCaller('gone', OPERATOR, READ);
    await must(removeClient(server.services, OPERATOR, 'gone'));
    expect((await api.call('listUsers')).status).to.equal(401);
    server.clock.advance(1);
    await must(declareClient(server.services, OPERATOR, service('gone'), 'create'));
    expect((await api.call('listUsers')).status).to.equal(401);
  });

  it('accepts both secrets of a rotated key until the overlap ends', async () => {
    const old = await apiKeyOf(server, OPERATOR, ['users:read']);
    const next = await must(rotateApiKey(server.services, OPERATOR, old.id, MINUTE));
    const statusOf = async ({ secret }) =>
      (await apiCaller(server, secret).call('listUsers')).status;
    expect([await statusOf(old), await statusOf(next)]).to.eql([200, 200]);
    server.clock.advance(MINUTE);
    expect([await statusOf(old), await statusOf(next)]).to.eql([401, 200]);
    expect(lastTokenRefusal(server)).to.equal('api_key_unknown_or_expired');
    expect(server.logs.join()).not.to.include(old.secret);
  });

  it('lets no key make an administrator, or a client that would outlive it', async () => {
    const api = apiCaller(server, (await apiKeyOf(server, chief, DELEGABLE)).secret);
    const role = 'administrator';
    const attempts = [
      ['setUserRole', { user: (await server.addUser()).id, role }, 'role_beyond_own_rights'],
      ['inviteUser', { email: 'b@example.com', role }, 'role_beyond_own_rights'],
      ['addClient', service('offspring'), 'needs_a_person'],
    ];
    for (const [id, input, reason] of attempts) {
      expect((await api.call(id, input)).body, id).to.include({ status: 403, reason });
    }
  });

  it('withholds the link of an invitation that is mailed', async () => {
    const api = apiCaller(server, (await apiKeyOf(server, OPERATOR, ['users:write'])).secret);
    const invited = await api.must('inviteUser', { email: 'New@Example.com' });
    expect(invited).to.include({ email: 'new@example.com', mailed: true });
    expect(invited).not.to.have.property('link');
    expect(await server.mailTo('new@example.com')).to.have.length(1);
  });
});
