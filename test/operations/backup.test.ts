import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { verifyChain } from '../../src/audit/verify.ts';
import { backUp, restore } from '../../src/startup/backup.ts';
import { openStorage } from '../../src/startup/storage.ts';
import { insert, remove } from '../../src/storage/writes.ts';
import { marker } from '../storage/fixtures.ts';
import { newPerson, nextTotpCode, signInWithPasskey } from '../support/people.ts';
import { OFFLINE, silently, times, typePassword } from '../support/protocol-steps.ts';
import { cluster, onEachBackend, sqlite, startServer } from '../support/server.ts';
import { describeWith, temporaryFolder } from '../support/services.ts';

const secret = 'a master secret that only the tests use';

async function emptyDatabase(backend) {
  const nowhere = { mongodb_url: undefined, redis_url: undefined };
  return { ...nowhere, data_dir: temporaryFolder(), ...(await backend()) };
}

/** Everything that a person holds is used after each move. */
function moving(title, first, ...others) {
  it(`moves a deployment ${title}`, async () => {
    const server = await startServer(first, { secret });
    try {
      const ada = await newPerson(server, { name: 'Ada Żółć 🔑', totp: true, passkey: true });
      const app = await server.app();
      let { refresh_token } = await app.signIn(ada.browser, ada, OFFLINE);

      for (const backend of others) {
        await server.jobs.seal.run();
        const events = (await server.events()).map(({ id }) => id);
        const file = join(temporaryFolder(), 'backup');
        const records = await backUp(server.settings, server.clock, file);
        expect(statSync(file).mode & 0o777).to.equal(0o600);
        expect(readFileSync(file, 'utf8')).not.to.include(ada.email);

        const target = await emptyDatabase(backend);
        const restored = await restore({ ...server.settings, ...target }, server.clock, file);
        expect(restored.records).to.equal(records);
        await server.restart(target);

        expect(await server.account(ada)).to.include({ name: ada.name, revision: 1 });
        expect((await server.events()).map(({ id }) => id)).to.include.members(events);
        expect(await silently(app, ada.browser)).to.equal('code');
        ({ refresh_token } = await app.refresh(refresh_token));
        const second = await typePassword(await server.browser().open('/account'), ada);
        const asked = await second.follow('Use your authenticator app');
        const account = await asked.submit({ code: nextTotpCode(ada) });
        expect(account.url).to.equal(`${server.issuer}/account`);
        await signInWithPasskey(ada);
        await server.jobs.seal.run();
        const { findings, verified } = await verifyChain(server.services);
        expect(findings).to.eql([]);
        expect(verified).to.be.above(events.length);
      }
    } finally {
      await server.stop();
    }
  });
}

describe('A backup', () => moving('to another data folder', sqlite, sqlite));

describeWith(['mongod', 'redis-server'], 'A backup, with a cluster', () =>
  moving('from SQLite to MongoDB and back', sqlite, cluster, sqlite),
);

onEachBackend('A snapshot', (backend) => {
  it('holds one moment over many pages and kinds, while writers carry on', async () => {
    const clock = { now: () => 0 };
    const settings = await emptyDatabase(backend);
    const [reader, writer] = await times(2, () => openStorage(settings, clock));
    const ids = Array.from({ length: 450 }, (_, n) => `m${1000 + n}`);
    await writer.durable.commit([insert('marker', { id: 'expired', expiresAt: 0 })]);
    await writer.durable.commit(ids.map((id) => insert('marker', marker(id))));

    const seen = [];
    await reader.wholesale.withSnapshot(async (snapshot) => {
      for await (const page of snapshot('marker')) {
        if (seen.length === 0) {
          const last = await writer.durable.get('marker', ids.at(-1));
          const later = [insert('marker', marker('later')), insert('roster', { id: 'roster' })];
          const { ok } = await writer.durable.commit([remove('marker', last), ...later]);
          expect(ok).to.equal(true);
        }
        seen.push(...page);
      }
      for await (const page of snapshot('roster')) seen.push(...page);
    });
    await Promise.all([reader.close(), writer.close()]);
    expect(seen).to.eql(ids.map((id) => marker(id)));
  });
});
