import { expect } from 'chai';
import { ENDPOINTS } from '../../src/admin/endpoints.ts';
import { OPERATIONS } from '../../src/admin/operations/table.ts';
import { revokeApiKey } from '../../src/ceremonies/administration/api-keys.ts';
import { createBreakGlass } from '../../src/ceremonies/administration/break-glass.ts';
import { setUserRole } from '../../src/ceremonies/administration/privileges.ts';
import { DELEGABLE, PERMISSIONS_OF, ROLES } from '../../src/domain/role.ts';
import { MINUTE } from '../../src/domain/time.ts';
import { scan } from '../../src/storage/scan.ts';
import { SEED } from '../import/files.ts';
import { OPERATOR, onEachBackend, startServer } from '../support/server.ts';
import { addStaff, apiKeyOf, must } from '../support/staff.ts';
import { apiCaller, lastTokenRefusal, operatorsCaller } from './caller.ts';
import { EXAMPLES } from './examples.ts';

describe('The table of operations', () => {
  it('has no route that escapes the walk', () => {
    expect(ENDPOINTS.map(({ id }) => id)).to.have.members(Object.keys(EXAMPLES));
  });

  it('has a route for all that a program may do, and for nothing that needs a person', () => {
    for (const [id, { route, permission }] of Object.values(OPERATIONS).flatMap(Object.entries)) {
      expect(route !== 'none', id).to.equal(DELEGABLE.includes(permission));
    }
  });
});

/** Every stored value that is, or stands for, a secret. */
async function storedSecrets({ store }) {
  const records = [await store.get('signingKeys', 'signing')];
  const indexes = {
    account: 'byAddress',
    client: 'byId',
    apiKey: 'byCreation',
    breakGlass: 'byId',
  };
  for (const [kind, index] of Object.entries(indexes)) {
    for await (const record of scan(store, kind, index, {})) records.push(record);
  }
  const secret = /(?<="(?:hash|seed|secretHash|privateKey|userHandle)":")[^"]+/g;
  return JSON.stringify(records).match(secret);
}

onEachBackend('Every operation of the admin API', (backend) => {
  let server;
  let api;
  const byRole = {};
  const lacking = {};
  let strangers;
  let demoted;
  let replies = '';

  before(async () => {
    server = await startServer(backend);
    const { services } = server;
    const callerWith = ({ secret }) => apiCaller(server, secret);
    api = await operatorsCaller(server);
    for (const role of ROLES) {
      const held = DELEGABLE.filter((name) => PERMISSIONS_OF[role].includes(name));
      byRole[role] = callerWith(await apiKeyOf(server, await addStaff(server, role), held));
    }
    for (const permission of DELEGABLE) {
      const others = DELEGABLE.filter((name) => name !== permission);
      lacking[permission] = await operatorsCaller(server, others);
    }
    const former = await addStaff(server);
    demoted = callerWith(await apiKeyOf(server, former, DELEGABLE));
    await must(setUserRole(services, OPERATOR, former.id, undefined));

    const expired = await apiKeyOf(server, OPERATOR, DELEGABLE, MINUTE);
    const revoked = await apiKeyOf(server, OPERATOR, DELEGABLE);
    await must(revokeApiKey(services, OPERATOR, revoked.id));
    server.clock.advance(MINUTE);
    await must(createBreakGlass(services, OPERATOR, 'safe'));

    const user = await (await server.app()).signIn(server.browser(), await server.addUser());
    const cookie = await (await addStaff(server)).browser.jar.getCookieString(server.issuer);
    strangers = [
      [apiCaller(server)],
      [apiCaller(server, { cookie })],
      [callerWith(expired), 'api_key_unknown_or_expired'],
      [callerWith(revoked), 'api_key_unknown_or_expired'],
      [apiCaller(server, user.access_token), 'service_token_unknown_or_expired'],
    ];
  });
  after(() => server.stop());

  for (const [id, [roles, example = () => ({})]] of Object.entries(EXAMPLES)) {
    it(`${id} serves a key of ${roles.join(' or ')}, and nobody else`, async () => {
      const { permission, creates } = ENDPOINTS.find((endpoint) => endpoint.id === id);
      let input = await example({ server, api });

      for (const [caller, reason] of strangers) {
        const { status, body } = await caller.call(id, input);
        expect([status, body.code]).to.eql([401, reason ? 'invalid_token' : 'token_required']);
        expect(body).not.to.have.property('reason');
        if (reason) expect(lastTokenRefusal(server)).to.equal(reason);
      }
      const otherRoles = ROLES.filter((role) => !roles.includes(role)).map((role) => byRole[role]);
      for (const caller of [lacking[permission], demoted, ...otherRoles]) {
        expect((await caller.call(id, input)).body).to.include({
          status: 403,
          reason: 'permission_missing',
          detail: `That needs the permission ${permission}.`,
        });
      }
      for (const [index, role] of roles.entries()) {
        if (index > 0) input = await example({ server, api });
        const { status, text } = await byRole[role].call(id, input);
        expect(status, `${role}: ${text}`).to.be.oneOf(creates ? [201] : [200, 204]);
        replies += text;
      }
    });
  }

  it('never replies with a hash, a seed or a private key', async () => {
    for (const id of ['listUsers', 'listClients', 'listApiKeys', 'listSigningKeys']) {
      replies += JSON.stringify(await api.must(id));
    }
    const secrets = await storedSecrets(server.services);
    expect(secrets).to.have.length.above(20);
    expect([SEED, ...secrets].filter((secret) => replies.includes(secret))).to.eql([]);
  });
});
