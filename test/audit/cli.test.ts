import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import { DAY } from '../../src/domain/time.ts';
import { terminalWith } from '../cli/terminal.ts';
import { account } from '../storage/fixtures.ts';
import { temporaryFolder } from '../support/services.ts';
import { onEachDatabase, SECRET, START } from './bench.ts';

const audit = ({ data_dir, mongodb_url }, ...args) =>
  terminalWith({ data_dir, mongodb_url, secret: SECRET }).attempt('audit', ...args);

onEachDatabase('gatehouse audit', (bench) => {
  const run = (...args) => audit(bench.settings, ...args);

  it('exports with a checkpoint, which later shows a cut-off tail', async () => {
    const { node, db, settings } = bench;
    await node.record(2);
    await node.seal();
    await run('checkpoint').then(({ stdout }) => expect(JSON.parse(stdout).position).to.equal(2));
    const earlier = await db.snapshot();
    await node.record(1);

    const file = join(settings.data_dir, 'kept.json');
    const { stdout } = await run('export', '--checkpoint', file);
    const events = stdout.match(/.+/g).map((line) => JSON.parse(line));
    const exported = events.find(({ event_type }) => event_type === 'audit.exported');
    expect(exported).to.include({ actor_id: 'operator:cli', detail: 'format=jsonl' });
    const last = events.find(({ chain_position }) => chain_position === 4);
    const kept = JSON.parse(readFileSync(file, 'utf8'));
    expect(kept).to.include({ position: 4, hash: last.chain_hash });
    expect(await run('verify', '--checkpoint', file)).to.eql({
      status: 0,
      stderr: '',
      stdout: `The audit log is intact: 4 sealed, 0 waiting to be sealed, 0 pruned.\nIt matches the checkpoint of ${kept.signed_at}, at position 4.\n`,
    });

    await db.restore(earlier);
    const cut = await run('verify', '--checkpoint', file, '--json');
    expect(cut.status).to.equal(1);
    expect(cut.stderr).to.match(/^.*cut off.*positions 3 to 4.*\n$/);
    expect(JSON.parse(cut.stdout).findings[0]).to.include({ problem: 'truncated', position: 3 });
  });

  it('fails with one printable line that names the place', async () => {
    const { node, db } = bench;
    const events = await node.record(3);
    await node.seal();
    await db.edit('event', events[1].id, { id: 'x\n\u001b[2J' });
    await db.remove('event', events[2].id);
    expect(await run('verify')).to.eql({
      status: 1,
      stdout: '',
      stderr:
        'The audit log fails verification. Event x\\u000a\\u001b[2J at position 2 has been edited. --json lists 1 more.\n',
    });
  });

  it('exports CSV for an address and a period', async () => {
    const { node } = bench;
    const record = account('ada', ['ada@example.com']);
    await node.store.commit([{ op: 'insert', kind: 'account', record }]);
    for (const day of [-1, 0, 1]) {
      const fields = (n) => ({ subject_id: ['ada', 'bob'][n], detail: `=${day}` });
      await node.record(2, fields, START + day * DAY);
    }
    const period = ['--since', '2030-01-15', '--until', '2030-01-16T13:00:00+01:00'];
    const { stdout } = await run('export', '--format=csv', '--user=Ada@Example.com', ...period);
    const rows = parse(stdout, { columns: true });
    expect(rows.map((row) => [row.subject_id, row.detail])).to.eql([['ada', "'=0"]]);
  });
});

describe('gatehouse audit, given bad input', () => {
  for (const [args, cause] of [
    [['verify'], 'There is no database in'],
    [['export', '--since', '2030-02-30'], 'It must be like 2030-01-31'],
    [['export', '--user', ''], 'It must not be empty'],
  ]) {
    it(`says "${cause}", and makes no database`, async () => {
      const data_dir = temporaryFolder();
      const { status, stdout, stderr } = await audit({ data_dir }, ...args);
      expect([status, stdout]).to.eql([1, '']);
      expect(stderr.trimEnd()).to.include(cause).and.not.include('\n');
      expect(readdirSync(data_dir)).to.eql([]);
    });
  }
});
