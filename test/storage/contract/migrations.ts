import { expect } from 'chai';
import { OperatorError } from '../../../src/domain/faults.ts';
import { FORMAT_VERSION, migrate } from '../../../src/storage/migrations.ts';
import { insert, replace } from '../../../src/storage/writes.ts';
import { account, rejection, times } from '../fixtures.ts';
import type { Bench } from './suite.ts';

/** Not idempotent, so a batch that is applied twice shows. */
const appending = (group) => async (store, cursor) => {
  const page = await store.list('account', 'byAddress', { limit: 2, cursor });
  const writes = page.records.map((read) =>
    replace('account', read, { ...read, groups: [...read.groups, group] }),
  );
  return { writes, cursor: page.cursor };
};

const SAMPLES = [appending('two'), appending('three')];

export function migrations(bench: Bench) {
  const format = () => bench.store.get('format', 'format');
  const groups = async () =>
    (await bench.store.list('account', 'byAddress', { limit: 9 })).records.map((read) =>
      read.groups.join(),
    );

  async function atFirstFormat() {
    await migrate(bench.store, []);
    await bench.store.commit(times(5, (n) => insert('account', account(`${n}`))));
  }

  it('marks a new database once, however many nodes start', async () => {
    await Promise.all([bench.store, await bench.connect()].map((store) => migrate(store)));
    await migrate(bench.store);
    expect(await format()).to.eql({ id: 'format', version: FORMAT_VERSION, revision: 1 });
  });

  it('runs nothing on a new database, which an older version then refuses', async () => {
    await migrate(bench.store, [() => expect.fail('A new database needs no migration')]);
    await rejection(migrate(bench.store, []), OperatorError, /in format 2, .* up to 1/);
  });

  it('applies each batch once, in order, when two nodes migrate together', async () => {
    await atFirstFormat();
    await Promise.all([bench.store, await bench.connect()].map((store) => migrate(store, SAMPLES)));
    expect(await groups()).to.eql(times(5, () => 'two,three'));
    expect(await format())
      .to.include({ version: 3 })
      .and.not.have.property('cursor');
  });

  it('resumes after an interruption, and refuses the older version meanwhile', async () => {
    await atFirstFormat();
    const interrupted = (store, cursor) =>
      cursor ? Promise.reject(new Error('Power cut')) : SAMPLES[0](store, cursor);
    await rejection(migrate(bench.store, [interrupted]), Error, /Power cut/);
    expect(await groups()).to.eql(['two', 'two', '', '', '']);
    await rejection(migrate(bench.store, []), OperatorError, /part of the way to format 2/);
    await migrate(await bench.connect(), SAMPLES);
    expect(await groups()).to.eql(times(5, () => 'two,three'));
  });

  it('works a batch out again when one of its records changes meanwhile', async () => {
    await atFirstFormat();
    const read = await bench.store.get('account', '0');
    const overtaken = async (store, cursor) => {
      const batch = await SAMPLES[0](store, cursor);
      await bench.store.commit([replace('account', read, { ...read, groups: ['kept'] })]);
      return batch;
    };
    await migrate(bench.store, [overtaken]);
    expect(await groups()).to.eql(['kept,two', 'two', 'two', 'two', 'two']);
  });

  it('gives up on a batch that can never commit', async () => {
    await atFirstFormat();
    const hopeless = async () => ({ writes: [insert('account', account('0'))] });
    await rejection(
      migrate(bench.store, [hopeless]),
      OperatorError,
      /one account .* conflict \(id\)/,
    );
    expect(await format()).to.include({ version: 1 });
  });
}
