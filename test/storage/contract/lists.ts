import { expect } from 'chai';
import { OperatorError } from '../../../src/domain/faults.ts';
import { scan } from '../../../src/storage/scan.ts';
import { insert, remove, replace } from '../../../src/storage/writes.ts';
import { account, event, ids, rejection, session, times } from '../fixtures.ts';
import type { Bench } from './suite.ts';

export function lists(bench: Bench) {
  const addEvents = (names, fields) =>
    bench.store.commit(names.map((id) => insert('event', event(id, fields))));

  async function pages(kind, index, query) {
    const all = [];
    let cursor;
    do {
      const page = await bench.store.list(kind, index, { ...query, cursor });
      all.push(ids(page));
      cursor = page.cursor;
    } while (cursor);
    return all;
  }

  it('pages both ways through ties, and gives no cursor on a full last page', async () => {
    const created = { d: 1, b: 2, c: 2, e: 2, f: 2, a: 10 };
    const sessions = Object.entries(created).map(([id, createdAt]) => session(id, { createdAt }));
    sessions.push(session('other', { subject: 'subject2' }));
    await bench.store.commit(sessions.reverse().map((record) => insert('session', record)));
    const walk = async (query) =>
      (await pages('session', 'bySubject', { group: 'subject', ...query })).map((page) =>
        page.join(''),
      );
    expect(await walk({ limit: 2 })).to.eql(['db', 'ce', 'fa']);
    expect(await walk({ limit: 4, descending: true })).to.eql(['afec', 'bd']);
    expect(await walk({ limit: 1000 })).to.eql(['dbcefa']);
  });

  it('sorts as UTF-8 bytes, with a prefix first whatever its id', async () => {
    const sorted = ['', 'B', 'a', 'a\u0001', 'a b', 'ab', 'é', '\ufeff', '\uff5e', '😀'];
    const accounts = sorted.map((email, n) => account(`id${9 - n}`, [email]));
    await bench.store.commit(accounts.map((record) => insert('account', record)));
    const expected = accounts.map(({ id }) => id);
    expect((await pages('account', 'byAddress', { limit: 1 })).flat()).to.eql(expected);
    const backwards = await pages('account', 'byAddress', { limit: 1, descending: true });
    expect(backwards.flat()).to.eql(expected.toReversed());
  });

  it('includes `from` and excludes `before`, in both directions', async () => {
    await addEvents(['a', 'b', 'bb', 'c', 'd']);
    const cases = [
      [{ from: 'b', before: 'd' }, ['b', 'bb', 'c']],
      [{ from: 'ba' }, ['bb', 'c', 'd']],
      [{ from: '', before: 'bb' }, ['a', 'b']],
      [{ from: 'c', before: 'c' }, []],
      [{ from: 'd', before: 'a' }, []],
      [{ before: '' }, []],
    ];
    for (const [bounds, expected] of cases) {
      const walk = (descending) => pages('event', 'byTime', { ...bounds, descending, limit: 2 });
      expect((await walk(false)).flat()).to.eql(expected);
      expect((await walk(true)).flat()).to.eql(expected.toReversed());
    }
  });

  it('moves a record between groups, and leaves it out while it has none', async () => {
    const { store } = bench;
    await addEvents(['e']);
    const members = async (group) =>
      ids(await store.list('event', 'bySubject', { group, limit: 9 }));
    for (const subject_id of [undefined, 'x', 'y', '', undefined]) {
      await store.commit([
        replace('event', await store.get('event', 'e'), event('e', { subject_id })),
      ]);
      for (const group of ['x', 'y', '']) {
        expect(await members(group)).to.eql(group === subject_id ? ['e'] : []);
      }
    }
  });

  it('carries on from a deleted record, and keeps any cursor within bounds', async () => {
    await addEvents(['a', 'b', 'c', 'd', 'e']);
    const list = (query) => bench.store.list('event', 'byTime', { limit: 9, ...query });
    const { records, cursor } = await list({ limit: 3 });
    await bench.store.commit([remove('event', records[2])]);
    expect(ids(await list({ cursor }))).to.eql(['d', 'e']);
    expect(ids(await list({ cursor, from: 'e' }))).to.eql(['e']);
    expect(ids(await list({ cursor, before: 'b', descending: true }))).to.eql(['a']);
  });

  it('refuses a malformed cursor, limit, group or index', async () => {
    const list = (index, query) => bench.store.list('event', index, { limit: 1, ...query });
    for (const cursor of ['', '!!', 'YWJj', '_wD_', 'YQBh=', 'YQBh'.repeat(10 ** 5), { $gt: '' }]) {
      await rejection(list('byTime', { cursor }), OperatorError, /cursor is malformed/);
    }
    for (const limit of [0, -1, 1.5, 1001, Number.NaN]) {
      await rejection(list('byTime', { limit }), RangeError, /from 1 to 1000/);
    }
    await rejection(list('byTime', { group: 'x' }), TypeError, /takes no group/);
    await rejection(list('bySubject', {}), TypeError, /needs a group/);
    await rejection(list('nonsense', {}), TypeError, /not among the indexes/);
  });

  it('scans a group across pages', async () => {
    const names = times(230, (n) => String(1000 + n));
    await addEvents(names, { subject_id: 'x' });
    await addEvents(['1100x'], { subject_id: 'y' });
    const seen = [];
    const query = { group: 'x', from: '1010', descending: true };
    for await (const { id } of scan(bench.store, 'event', 'bySubject', query)) seen.push(id);
    expect(seen).to.eql(names.slice(10).reverse());
  });
}
