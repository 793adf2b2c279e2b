import { expect } from 'chai';
import { clientSchema } from '../../../config/client-schema.ts';
import {
  createApiKey,
  listApiKeys,
  revokeApiKey,
  rotateApiKey,
} from '../../../src/ceremonies/administration/api-keys.ts';
import { rotateClientSecret, saveClient } from '../../../src/ceremonies/administration/clients.ts';
import { setUserRole } from '../../../src/ceremonies/administration/privileges.ts';
import { staffFromApiKey, staffFromClient } from '../../../src/ceremonies/administration/staff.ts';
import { endUserSessions, suspendUser } from '../../../src/ceremonies/administration/users.ts';
import { approveRequest, openRequest } from '../../../src/ceremonies/recovery/review.ts';
import { DELEGABLE } from '../../../src/domain/role.ts';
import { DAY, HOUR } from '../../../src/domain/time.ts';
import { insert } from '../../../src/storage/writes.ts';
import { amendAccount } from '../../support/interference.ts';
import { serviceClient } from '../../support/protocol-steps.ts';
import { OPERATOR, onEachBackend, startServer } from '../../support/server.ts';
import { addStaff, apiKeyOf, must, VISITOR, verdictOf } from '../../support/staff.ts';

const DEAD = 'api_key_unknown_or_expired';

onEachBackend('Programs with administrative rights', (backend) => {
  let server;
  let services;
  let admin;
  let support;
  const newStaff = async (role = 'administrator') => (await addStaff(server, role)).asStaff();
  before(async () => {
    server = await startServer(backend);
    ({ services } = server);
    [admin, support] = [await newStaff(), await newStaff('support')];
  });
  after(() => server.stop());

  describe('an API key', () => {
    const present = (secret) => verdictOf(staffFromApiKey(services, VISITOR, secret));
    const create = (by, permissions, lifetime = DAY) =>
      verdictOf(createApiKey(services, by, { name: 'Script', permissions, lifetime }));

    it('is prefixed, kept only as a hash, and named in what it does', async () => {
      const { id, secret, asStaff } = await apiKeyOf(server, admin, ['users:write']);
      expect(secret).to.match(/^gatehouse_key_/);
      const kept = [await services.store.get('apiKey', id), await server.events(), server.logs];
      expect(JSON.stringify(kept)).not.to.include(secret.slice(-43));
      expect(await present(secret.slice(0, -43) + 'A'.repeat(43))).to.equal(DEAD);

      const user = await server.addUser();
      await must(endUserSessions(services, await asStaff(), user.id));
      expect((await server.events({ subject: user.id }))[0].actor_id).to.equal(`api_key:${id}`);
    });

    it('needs a fresh proof, an end, and only rights that its maker can pass on', async () => {
      const key = await (await apiKeyOf(server, admin, DELEGABLE)).asStaff();
      const stale = { ...admin, fresh: false };
      expect(await create(stale, ['users:read'])).to.equal('proof_too_weak_or_old');
      expect(await create(admin, ['users:read'], 366 * DAY)).to.equal('lifetime_out_of_range');
      expect(await create(support, ['groups:write'])).to.equal('permission_not_delegable');
      expect(await create(admin, ['requests:approve'])).to.equal('permission_not_delegable');
      expect(await create(key, ['users:read'])).to.equal('permission_missing');
    });

    it('can do no more than its maker can now', async () => {
      const maker = await newStaff();
      const key = await apiKeyOf(server, maker, ['users:read', 'clients:write']);
      await must(setUserRole(services, admin, maker.id, 'support'));
      expect((await key.asStaff()).permissions).to.eql(['users:read']);
      await must(suspendUser(services, admin, maker.id, 'On leave'));
      expect((await key.asStaff()).permissions).to.eql([]);
    });

    it('approves nothing, and does not let its maker approve what it asked for', async () => {
      const key = await (await apiKeyOf(server, admin, DELEGABLE)).asStaff();
      const { id: subject } = await server.addUser();
      const wanted = { kind: 'factor_reset', note: 'Lost the phone' };
      const { id } = await must(openRequest(services, key, subject, wanted));
      const approve = (by) => verdictOf(approveRequest(services, by, subject, id, 'Met them'));
      expect(await approve(key)).to.equal('permission_missing');
      expect(await approve(admin)).to.equal('own_request');
    });

    it('is rotated by its maker alone, with an overlap, and expires', async () => {
      const old = await apiKeyOf(server, support, ['users:read'], DAY);
      const byAnother = rotateApiKey(services, admin, old.id, HOUR);
      expect(await verdictOf(byAnother)).to.equal('no_such_api_key');
      const { secret } = await must(rotateApiKey(services, support, old.id, HOUR));
      const both = async () => [await present(old.secret), await present(secret)];
      expect(await both()).to.eql(['accepted', 'accepted']);
      server.clock.advance(HOUR);
      expect(await both()).to.eql([DEAD, 'accepted']);
      server.clock.advance(DAY);
      expect(await both()).to.eql([DEAD, DEAD]);
    });

    it("ends with its maker's recovery, and a rotation does not revive the old secret", async () => {
      const maker = await newStaff('auditor');
      const old = await apiKeyOf(server, maker, ['audit:read']);
      await amendAccount(server, maker, { recoveredAt: server.clock.now() });
      expect(await present(old.secret)).to.equal('maker_recovered');
      server.clock.advance(HOUR);
      const { secret } = await must(rotateApiKey(services, maker, old.id, DAY));
      expect([await present(old.secret), await present(secret)]).to.eql([DEAD, 'accepted']);
    });

    it("is hidden from support unless it is theirs, and anybody's can be revoked", async () => {
      const theirs = await apiKeyOf(server, support, ['users:read']);
      const other = await apiKeyOf(server, admin, ['users:read']);
      expect((await must(listApiKeys(services, support))).map(({ id }) => id)).to.eql([theirs.id]);
      expect(await verdictOf(revokeApiKey(services, support, other.id))).to.equal(
        'no_such_api_key',
      );
      await must(revokeApiKey(services, admin, theirs.id));
      expect(await present(theirs.secret)).to.equal(DEAD);
    });
  });

  describe('a service client', () => {
    const scope = 'gatehouse:users:read gatehouse:clients:write';
    const declared = (id, more = {}) => clientSchema.parse(serviceClient(id, { scope, ...more }));
    const rightsOf = async (clientId, asked = scope) =>
      (await must(staffFromClient(services, VISITOR, { clientId, scope: asked }))).permissions;

    it('has only the scopes that are both registered and in its token', async () => {
      await must(saveClient(services, admin, declared('narrow'), 'create'));
      const asked = 'gatehouse:users:read gatehouse:roles:write';
      expect(await rightsOf('narrow', asked)).to.eql(['users:read']);
    });

    it('is made, changed and given a new secret by no program', async () => {
      await must(saveClient(services, admin, declared('guarded'), 'create'));
      const key = await (await apiKeyOf(server, admin, DELEGABLE)).asStaff();
      for (const pending of [
        saveClient(services, key, declared('other'), 'create'),
        saveClient(services, key, declared('guarded', { scope: undefined }), 'update'),
        rotateClientSecret(services, key, 'guarded', HOUR),
      ])
        expect(await verdictOf(pending)).to.equal('needs_a_person');
    });

    it('has no rights, and cannot be given any, if it registered itself', async () => {
      const { client_secret: _, ...metadata } = declared('stranger');
      const client = { id: 'stranger', source: 'self', metadata, createdAt: server.clock.now() };
      await services.store.commit([insert('client', client)]);
      for (const pending of [
        staffFromClient(services, VISITOR, { clientId: 'stranger', scope }),
        saveClient(services, admin, declared('stranger'), 'update'),
        rotateClientSecret(services, admin, 'stranger', HOUR),
      ])
        expect(await verdictOf(pending)).to.equal('client_registered_itself');
    });

    it('falls with whoever holds its secret, whoever has edited it since', async () => {
      const sponsor = await newStaff();
      const { client_secret, ...metadata } = declared('job');
      await must(saveClient(services, sponsor, { ...metadata, client_secret }, 'create'));
      await must(saveClient(services, OPERATOR, { ...metadata, client_name: 'Job' }, 'update'));
      expect(await server.lastReason('client.updated')).to.equal('client_name');
      await must(setUserRole(services, admin, sponsor.id, undefined));
      expect(await rightsOf('job')).to.eql([]);

      await must(rotateClientSecret(services, admin, 'job', 0));
      expect(await rightsOf('job')).to.have.members(['users:read', 'clients:write']);
    });

    it('falls with whoever last said where its keys are', async () => {
      const { client_secret: _, ...common } = declared('keyed');
      const keyedAt = (jwks_uri) => ({
        ...common,
        token_endpoint_auth_method: 'private_key_jwt',
        jwks_uri,
      });
      const editor = await newStaff();
      await must(saveClient(services, admin, keyedAt('https://job.example/keys'), 'create'));
      await must(saveClient(services, editor, keyedAt('https://editor.example/keys'), 'update'));
      await must(setUserRole(services, admin, editor.id, undefined));
      expect(await rightsOf('keyed')).to.eql([]);
    });
  });
});
