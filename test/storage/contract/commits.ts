import { expect } from 'chai';
import { insert, remove, replace } from '../../../src/storage/writes.ts';
import { account, conflict, ids, marker, OK } from '../fixtures.ts';
import type { Bench } from './suite.ts';

export function commits(bench: Bench) {
  const commit = (...writes) => bench.store.commit(writes);
  const holderOf = async (email) => (await bench.store.find('account', 'address', email))?.id;
  const add = (...fields) => insert('account', account(...fields));
  let a;
  let b;

  beforeEach(async () => {
    await commit(add('a', ['a@x', 'a2@x']), add('b', ['b@x']));
    a = await bench.store.get('account', 'a');
    b = await bench.store.get('account', 'b');
  });

  it('names the cause of a conflict, and the id when a key is taken too', async () => {
    expect(await commit(add('a'))).to.eql(conflict(0, 'id'));
    expect(await commit(add('a', ['b@x']))).to.eql(conflict(0, 'id'));
    expect(await commit(add('c', ['c@x', 'a2@x']))).to.eql(conflict(0, 'key'));
    expect(await commit(replace('account', a, account('a', ['b@x'])))).to.eql(conflict(0, 'key'));
    expect(await commit(add('c', ['c@x']), add('d', ['c@x']))).to.eql(conflict(1, 'key'));
    expect([await holderOf('a@x'), await holderOf('c@x')]).to.eql(['a', undefined]);
  });

  it('refuses to replace or delete a record that has changed or gone', async () => {
    await commit(replace('account', a, a), remove('account', b));
    for (const read of [a, b]) {
      expect(await commit(replace('account', read, read))).to.eql(conflict(0, 'revision'));
      expect(await commit(remove('account', read))).to.eql(conflict(0, 'revision'));
    }
    expect(await bench.store.get('account', 'a')).to.include({ revision: 2 });
  });

  it('makes all of a commit or none, and leaves its neighbours alone', async () => {
    await commit(insert('marker', marker('spent')));
    const writes = [
      add('c', ['c@x']),
      replace('account', a, account('a', ['d@x'])),
      remove('account', b),
    ];
    const results = await Promise.all([
      commit(insert('marker', marker('before'))),
      commit(...writes, insert('marker', marker('spent')), insert('marker', marker('never'))),
      commit(insert('marker', marker('after'))),
    ]);
    expect(results).to.eql([OK, conflict(3, 'id'), OK]);

    const listed = () => bench.store.list('account', 'byAddress', { limit: 9 });
    const holders = () => Promise.all(['a@x', 'b@x', 'c@x', 'd@x'].map(holderOf));
    expect((await listed()).records).to.eql([a, b]);
    expect(await holders()).to.eql(['a', 'b', undefined, undefined]);
    const markers = ['before', 'never', 'after'].map((id) => bench.store.get('marker', id));
    expect((await Promise.all(markers)).map(Boolean)).to.eql([true, false, true]);

    expect(await commit(...writes)).to.eql(OK);
    expect(ids(await listed())).to.eql(['c', 'a']);
    expect(await holders()).to.eql([undefined, undefined, 'c', 'a']);
  });

  it('lets a write take a key that an earlier write in the commit gave up', async () => {
    const giveUp = [replace('account', a, account('a', ['a2@x'])), remove('account', b)];
    const take = add('c', ['a@x', 'b@x']);
    expect(await commit(take, ...giveUp)).to.eql(conflict(0, 'key'));
    expect(await commit(...giveUp, take)).to.eql(OK);
    expect(await Promise.all(['a@x', 'a2@x', 'b@x'].map(holderOf))).to.eql(['c', 'a', 'c']);
  });

  it('treats a long commit like a short one, also in a race', async () => {
    const padding = (name) =>
      Array.from({ length: 40 }, (_, n) => insert('marker', marker(`${name} ${n}`)));
    const stale = replace('account', { ...a, revision: 2 }, a);
    expect(await commit(...padding('m'), stale)).to.eql(conflict(40, 'revision'));
    expect(await commit(...padding('m'), add('c', ['b@x']))).to.eql(conflict(40, 'key'));
    expect(await bench.store.get('marker', 'm 0')).to.equal(undefined);

    const rivals = await Promise.all([bench.connect(), bench.connect()]);
    const results = await Promise.all(
      rivals.map((store, n) =>
        store.commit([
          remove('account', b),
          ...padding(n),
          replace('account', a, account('a', ['b@x'])),
        ]),
      ),
    );
    expect(results).to.have.deep.members([OK, conflict(0, 'revision')]);
    expect(await bench.store.find('account', 'address', 'b@x')).to.include({
      id: 'a',
      revision: 2,
    });
  });

  it('allows no keys, a repeated key, one value under two keys, and no writes', async () => {
    const writes = [
      add('c'),
      add('d'),
      add('e', ['e@x', 'e@x']),
      add('f', [], { username: 'a@x' }),
    ];
    expect(await commit(...writes)).to.eql(OK);
    expect(await bench.store.find('account', 'username', 'a@x')).to.include({ id: 'f' });
    expect(await commit()).to.eql(OK);
  });
}
