import { expect } from 'chai';
import { apiCaller } from '../../api/caller.ts';
import { newPerson } from '../../support/people.ts';
import { recording } from '../../support/recording.ts';
import { OPERATOR, onEachBackend, startServer } from '../../support/server.ts';
import { addStaff, apiKeyOf } from '../../support/staff.ts';

onEachBackend('The audit of administration', (backend) => {
  let server;
  let auditor;
  before(async () => {
    server = await startServer(backend, { limits: { refusals_by_actor: { free: 3 } } });
    auditor = await addStaff(server, 'auditor');
  });
  after(() => server.stop());

  async function program(...permissions) {
    const { id, secret } = await apiKeyOf(server, OPERATOR, permissions);
    return { ...apiCaller(server, secret), actor: `api_key:${id}` };
  }

  it('records who was refused what, at the console and the API, and no other error', async () => {
    const [outsider, api] = [await newPerson(server), await program('users:read')];
    const { ofType } = await recording(server, async () => {
      await outsider.browser.open('/admin/users');
      await auditor.browser.open(`/admin/users/${outsider.id}/suspend`);
      await api.send('GET', '/clients');
      expect((await api.send('GET', '/users/nobody')).status).to.equal(404);
    });
    const refused = ofType('admin.request.refused');
    expect(refused.map(({ actor_id, reason, detail }) => [actor_id, reason, detail])).to.eql([
      [outsider.id, 'no_role', 'GET /admin/users'],
      [auditor.id, 'permission_missing', `GET /admin/users/${outsider.id}/suspend`],
      [api.actor, 'permission_missing', 'GET /api/v1/clients'],
    ]);
  });

  it('sums up a flood of refusals, and goes on refusing', async () => {
    const api = await program('users:read');
    const { ofType, reasons } = await recording(server, async () => {
      for (let n = 0; n < 6; n++) expect((await api.send('GET', '/clients')).status).to.equal(403);
    });
    expect(ofType('admin.request.refused')).to.have.length(3);
    expect(reasons('auth.throttle.engaged')).to.eql(['refusals_by_actor']);
  });

  it('records each export of the log, with its filter', async () => {
    const api = await program('audit:read');
    const { ofType } = await recording(server, async () => {
      await (await auditor.browser.open('/admin/audit/export')).submit();
      await api.call('exportEvents', { subject: auditor.id, since: '2020-01-01' });
    });
    expect(ofType('audit.exported').map(({ actor_id, detail }) => [actor_id, detail])).to.eql([
      [auditor.id, 'format=csv'],
      [api.actor, `format=jsonl subject=${auditor.id} since=2020-01-01T00:00:00.000Z`],
    ]);
  });
});
