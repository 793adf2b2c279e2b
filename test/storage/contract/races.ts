import { expect } from 'chai';
import { DAY } from '../../../src/domain/time.ts';
import { insert, remove, replace } from '../../../src/storage/writes.ts';
import {
  account,
  conflict,
  event,
  ids,
  marker,
  OK,
  SCHEDULE,
  START,
  session,
  times,
} from '../fixtures.ts';
import type { Bench } from './suite.ts';

const WRITERS = 100;

export function races(bench: Bench) {
  let stores;
  const race = (run) => Promise.all(times(WRITERS, (n) => run(stores[n % 2], n)));
  const logged = (n) => insert('event', event(`${n}`));
  const log = async () => ids(await bench.store.list('event', 'byTime', { limit: 1000 }));

  function soleWinner(results, loss) {
    const winner = results.findIndex(({ ok }) => ok);
    expect(winner).not.to.equal(-1);
    expect(results).to.eql(times(WRITERS, (n) => (n === winner ? OK : loss)));
    return winner;
  }

  beforeEach(async () => {
    stores = [bench.store, await bench.connect()];
  });

  it('lets one writer replace a record, and keeps only what that one wrote', async () => {
    await bench.store.commit([insert('account', account('a'))]);
    const read = await bench.store.get('account', 'a');
    const results = await race((store, n) =>
      store.commit([logged(n), replace('account', read, { ...read, name: `${n}` })]),
    );
    const winner = soleWinner(results, conflict(1, 'revision'));
    expect(await bench.store.get('account', 'a')).to.include({ name: `${winner}`, revision: 2 });
    expect(await log()).to.eql([`${winner}`]);
  });

  it('lets one writer spend a record, alone or in a longer commit', async () => {
    await bench.store.commit([insert('marker', marker('m'))]);
    const spend = remove('marker', await bench.store.get('marker', 'm'));
    const results = await race((store, n) => store.commit(n % 3 ? [spend, logged(n)] : [spend]));
    soleWinner(results, conflict(0, 'revision'));
  });

  it('gives a unique key to one writer', async () => {
    const results = await race((store, n) =>
      store.commit([logged(n), insert('account', account(`${n}`, ['wanted@x']))]),
    );
    const winner = soleWinner(results, conflict(1, 'key'));
    expect(await bench.store.find('account', 'address', 'wanted@x')).to.include({
      id: `${winner}`,
    });
    expect(await log()).to.eql([`${winner}`]);
  });

  it('gives the id and the key of an expired record to one writer each', async () => {
    await bench.store.commit([insert('marker', marker('m')), insert('session', session('old'))]);
    bench.clock.advance(DAY);
    const expiresAt = START + 2 * DAY;
    const forId = await race((store) => store.commit([insert('marker', marker('m', expiresAt))]));
    soleWinner(forId, conflict(0, 'id'));
    const forKey = await race((store, n) =>
      store.commit([insert('session', session(`${n}`, { cookieHash: 'cookie-old', expiresAt }))]),
    );
    soleWinner(forKey, conflict(0, 'key'));
  });

  it('settles commits that take two records in opposite orders', async () => {
    const both = [insert('marker', marker('a')), insert('marker', marker('b'))];
    const results = await race((store, n) => store.commit(n % 2 ? both : both.toReversed()));
    soleWinner(results, conflict(0, 'id'));
  });

  it('allows exactly the free charges of one counter', async () => {
    const charges = await race((store) => store.counters.charge('k', { ...SCHEDULE, free: 40 }));
    const allowed = charges.filter((charge) => charge.allowed).map(({ wait }) => wait);
    expect(allowed.sort()).to.eql([...times(39, () => 0), 1000]);
  });
}
