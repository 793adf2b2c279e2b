import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect } from 'chai';
import { openSqlite } from '../../../src/storage/sqlite/open.ts';
import { insert, replace } from '../../../src/storage/writes.ts';
import { frozenClock } from '../../support/clock.ts';
import { temporaryFolder } from '../../support/services.ts';
import { account, marker, OK, rejection, SCHEDULE, START, times } from '../fixtures.ts';

describe('SQLite among processes', () => {
  const children = [];
  let rivals;
  let file;
  let storage;

  async function startRival(limits = 'true') {
    const node = [process.execPath, '--import', 'tsx', join(import.meta.dirname, 'rival.ts')];
    const child = spawn('sh', ['-c', `${limits} && exec "$@"`, 'sh', ...node], {
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    children.push(child);
    const rival = { child, stderr: '', call };
    child.stderr.on('data', (text) => {
      rival.stderr += text;
    });
    async function call(name, argument) {
      child.send({ call: name, argument });
      const [{ result, error }] = await once(child, 'message');
      if (error) throw new Error(error);
      return result;
    }
    await once(child, 'message');
    return rival;
  }

  const newFile = () => join(temporaryFolder(), 'gatehouse.db');
  const together = async (name, argumentOf) =>
    (await Promise.all(rivals.map((rival, r) => rival.call(name, argumentOf(r))))).flat();

  before(async () => {
    rivals = await Promise.all([startRival(), startRival()]);
  });

  beforeEach(async () => {
    file = newFile();
    await together('open', () => file);
    storage = await openSqlite(file, frozenClock(START));
  });

  afterEach(() => storage.close());

  after(() => {
    for (const child of children) child.kill('SIGKILL');
  });

  it('opens a new file from two processes at once, and prints nothing', async () => {
    for (const fresh of times(15, newFile)) {
      await together('open', () => fresh);
      const results = await together('commit', () => [[insert('marker', marker('m'))]]);
      expect(results.filter(({ ok }) => ok)).to.have.length(1);
    }
    expect(rivals.map(({ stderr }) => stderr)).to.eql(['', '']);
  });

  it('lets one of 100 writers replace a record', async () => {
    await storage.durable.commit([insert('account', account('a'))]);
    const read = await storage.durable.get('account', 'a');
    const results = await together('commit', (r) =>
      times(50, (n) => [replace('account', read, { ...read, name: `${50 * r + n}` })]),
    );
    expect(results.filter(({ conflict }) => conflict?.cause === 'revision')).to.have.length(99);
    const name = `${results.findIndex(({ ok }) => ok)}`;
    expect(await storage.durable.get('account', 'a')).to.include({ name, revision: 2 });
  });

  it('gives a unique key to one of 100 writers', async () => {
    const results = await together('commit', (r) =>
      times(50, (n) => [insert('account', account(`${50 * r + n}`, ['wanted@x']))]),
    );
    expect(results.filter(({ conflict }) => conflict?.cause === 'key')).to.have.length(99);
    const id = `${results.findIndex(({ ok }) => ok)}`;
    expect(await storage.durable.find('account', 'address', 'wanted@x')).to.include({ id });
  });

  it('allows exactly the free charges among 100', async () => {
    const charges = await together('charge', () => ({
      count: 50,
      schedule: { ...SCHEDULE, free: 70 },
    }));
    expect(charges.filter(({ allowed }) => allowed)).to.have.length(70);
  });

  it('keeps an acknowledged commit when its process is killed', async () => {
    const { call, child } = await startRival();
    const alone = newFile();
    await call('open', alone);
    expect(await call('commit', [[insert('marker', marker('m'))]])).to.eql([OK]);
    child.kill('SIGKILL');
    await once(child, 'exit');
    const recovered = await openSqlite(alone, frozenClock(START));
    expect(await recovered.durable.get('marker', 'm')).to.include({ id: 'm' });
    await recovered.close();
  });

  it('is unavailable for a commit that the disk has no room for, and then goes on', async () => {
    const { call } = await startRival('ulimit -f 1000');
    await call('open', file);
    const small = [insert('marker', marker('m'))];
    const large = [insert('account', account('a', [], { name: 'x'.repeat(1_500_000) }))];
    await rejection(call('commit', [small, large]), Error, /^Unavailable: .* the disk/);
    expect(await storage.durable.get('marker', 'm')).to.equal(undefined);
    expect(await call('commit', [small])).to.eql([OK]);
  });
});
