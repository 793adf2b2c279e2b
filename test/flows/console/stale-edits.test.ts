import { expect } from 'chai';
import { MINUTE } from '../../../src/domain/time.ts';
import { addsEvent, stallNext } from '../../support/interference.ts';
import { prove } from '../../support/people.ts';
import { recording } from '../../support/recording.ts';
import { onEachBackend, startServer } from '../../support/server.ts';
import { furnish, send } from './world.ts';

const STALE = 'it was changed after this form was opened';

/** Each form, with one person's change and then another's. */
const EDITS = {
  'a client': ['/clients/notes/edit', { minimum_acr: 'phr' }, { client_name: 'Mine' }],
  "a group's policy": ['/groups/Notes/edit', { minimum_acr: 'phr' }, { enrolment_grace: '3' }],
  'a profile': ['/users/:id/profile', { username: 'ada' }, { name: 'Mine' }],
  "somebody's groups": ['/users/:id/groups', { groups: '' }, { groups: 'Notes\nmine' }],
  'a role': ['/users/:id/role', { role: 'auditor' }, { role: 'support' }],
};

onEachBackend('A form in the console', (backend) => {
  let server;
  let world;
  before(async () => {
    server = await startServer(backend);
    world = await furnish(server);
  });
  after(() => server.stop());

  for (const [what, [pattern, theirs, mine]] of Object.entries(EDITS)) {
    it(`does not overwrite ${what} that was changed while it was open`, async () => {
      const { browser } = world.administrator;
      const path = `/admin${pattern.replace(':id', world.user.id)}`;
      const open = await browser.open(path);
      expect((await send(browser, path, theirs)).error).to.equal('');

      const { result, types } = await recording(server, () => open.submit(mine));
      expect([result.status, types]).to.eql([400, []]);
      expect(result.error).to.include(STALE);
      expect(result.form().fields).to.include(mine);
      expect((await result.submit()).error).to.include(STALE);
      expect((await send(browser, path, mine)).error).to.equal('');
    });
  }

  it('still knows what it was opened with after a step-up', async () => {
    const { administrator } = world;
    const path = '/admin/clients/notes/edit';
    const open = await administrator.browser.open(path);
    await send(administrator.browser, path, { allowed_groups: 'staff' });
    server.clock.advance(5 * MINUTE);
    const resumed = await prove(administrator, await open.submit());
    expect((await resumed.submit()).error).to.include(STALE);
  });

  it('opens with the values of today after a step-up was abandoned', async () => {
    const { administrator } = world;
    const path = '/admin/clients/notes/edit';
    const open = await administrator.browser.open(path);
    await send(administrator.browser, path, { minimum_acr: 'aal2' });
    server.clock.advance(5 * MINUTE);
    await open.submit({ client_name: 'Abandoned' });
    const again = await prove(administrator, await administrator.browser.open(path));
    expect(again.form().fields).to.include({ minimum_acr: 'aal2', client_name: 'Mine' });
  });
});

onEachBackend('Two forms that are sent at once', (backend) => {
  let server;
  let world;
  before(async () => {
    server = await startServer(backend);
    world = await furnish(server);
  });
  after(() => server.stop());

  const NEW_GROUP = ['/new-group', { group: 'new', minimum_acr: 'phr' }, { group: 'new' }];

  for (const [what, form] of Object.entries({ ...EDITS, 'a new group': NEW_GROUP })) {
    it(`leave ${what} as the first to be stored made it`, async () => {
      const [pattern, theirs, mine] = form;
      const { browser } = world.administrator;
      const path = `/admin${pattern.replace(':id', world.user.id)}`;
      const open = await browser.open(path);
      const commit = stallNext(server.services.store, 'commit', addsEvent);
      const slower = open.submit(mine);
      await commit.reached;
      expect((await send(browser, path, theirs)).error).to.equal('');

      const { result, types } = await recording(server, () => {
        commit.release();
        return slower;
      });
      expect([result.status, types]).to.eql([400, []]);
      expect(result.error).to.include(STALE);
    });
  }
});
