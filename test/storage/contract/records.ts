import { expect } from 'chai';
import { Unavailable } from '../../../src/domain/faults.ts';
import { MAX_RECORD_LENGTH } from '../../../src/storage/changes.ts';
import { declarations } from '../../../src/storage/declarations.ts';
import { MAX_NAME_LENGTH } from '../../../src/storage/names.ts';
import { insert, remove, replace } from '../../../src/storage/writes.ts';
import { account, conflict, ids, marker, OK, rejection, SCHEDULE, session } from '../fixtures.ts';
import type { Bench } from './suite.ts';

const AWKWARD = [
  '$where',
  '$id',
  '{"$ne":null}',
  'a.b',
  `'"; --`,
  '%_*?[',
  'a:b',
  '🗝️',
  '\ufeffé',
  '',
];

export function records(bench: Bench) {
  it('counts revisions from 1, whatever revision the record carries', async () => {
    const { store } = bench;
    expect(await store.commit([insert('account', account('a', [], { revision: 7 }))])).to.eql(OK);
    const first = await store.get('account', 'a');
    expect(first).to.eql({ ...account('a'), revision: 1 });
    expect(await store.commit([replace('account', first, { ...first, name: 'A' })])).to.eql(OK);
    const second = await store.get('account', 'a');
    expect(second).to.eql({ ...first, name: 'A', revision: 2 });
    expect(await store.commit([remove('account', second)])).to.eql(OK);
    expect(await store.get('account', 'a')).to.equal(undefined);
  });

  it('keeps kinds apart, and answers for every key and index in the catalogue', async () => {
    await bench.store.commit([insert('marker', marker('x'))]);
    for (const [kind, { keys, indexes }] of declarations) {
      expect((await bench.store.get(kind, 'x'))?.id).to.equal(kind === 'marker' ? 'x' : undefined);
      for (const key of Object.keys(keys)) {
        expect(await bench.store.find(kind, key, 'x')).to.equal(undefined);
      }
      for (const [index, { group }] of Object.entries(indexes)) {
        const query = { group: group && 'x', limit: 1 };
        expect(await bench.store.list(kind, index, query)).to.eql({ records: [] });
      }
    }
  });

  it('stores JSON as it was when the commit was called', async () => {
    const extra = { no: null, half: 0.5, big: 2 ** 53 - 1, list: [], map: {}, 'a.b': { $gt: 1 } };
    const record = account('a', [], { name: undefined, extra });
    const committed = bench.store.commit([insert('account', record)]);
    record.groups.push('too late');
    await committed;
    expect(await bench.store.get('account', 'a')).to.eql({ ...account('a'), extra, revision: 1 });
  });

  it('gives back any text in a value, with U+FFFD for half a character', async () => {
    const groups = [...AWKWARD, 'a\0b', '\\ud800', '\r\n\u2028'];
    await bench.store.commit([insert('account', account('a', [], { groups, name: '\\\ud83d' }))]);
    expect(await bench.store.get('account', 'a')).to.deep.include({ groups, name: '\\\ufffd' });
  });

  it('treats ids, keys and groups that look like operators as text', async () => {
    const { store } = bench;
    const texts = [...AWKWARD, 'A', 'a', 'a ', '1', '1.0', '界'.repeat(MAX_NAME_LENGTH)];
    const named = (text) => session(text, { cookieHash: text, subject: text });
    expect(await store.commit(texts.map((text) => insert('session', named(text))))).to.eql(OK);
    for (const text of texts) {
      expect(await store.get('session', text)).to.eql({ ...named(text), revision: 1 });
      expect(await store.find('session', 'cookie', text)).to.include({ id: text });
      expect(ids(await store.list('session', 'bySubject', { group: text, limit: 9 }))).to.eql([
        text,
      ]);
    }
  });

  it('finds nothing under a name that could not have been written', async () => {
    const { store } = bench;
    const named = (text) => insert('session', session(text, { cookieHash: text, subject: text }));
    await store.commit([named('a'), named('\ufffd')]);
    for (const text of ['a\0', 'a\0b', '\ud800', 'a'.repeat(10 ** 6), { $ne: null }, ['a']]) {
      expect(await store.get('session', text)).to.equal(undefined);
      expect(await store.find('session', 'cookie', text)).to.equal(undefined);
      expect(ids(await store.list('session', 'bySubject', { group: text, limit: 9 }))).to.eql([]);
    }
  });

  it('takes a malformed commit for a fault, and writes none of it', async () => {
    const faults = [
      [insert('session', session('a\0b')), /session id must be/],
      [insert('session', session('a'.repeat(MAX_NAME_LENGTH + 1))), /session id must be/],
      [insert('session', session('a', { cookieHash: 'a\0' })), /key cookie must be/],
      [insert('session', session('a', { subject: '\ud800' })), /index bySubject must be/],
      [insert('session', session('a', { expiresAt: Number.NaN })), /must be an instant/],
      [insert('session', session('a', { userAgent: 'a'.repeat(MAX_RECORD_LENGTH) })), /longer/],
      [remove('session', session('a')), /needs the revision/],
      [insert('marker', marker('first')), /at most once/],
      [insert('nonsense', marker('a')), /no kind "nonsense"/],
    ];
    for (const [write, message] of faults) {
      await rejection(
        bench.store.commit([insert('marker', marker('first')), write]),
        Error,
        message,
      );
    }
    await rejection(bench.store.find('session', 'toString', 'a'), TypeError, /not among the keys/);
    expect(await bench.store.get('marker', 'first')).to.equal(undefined);
  });

  it('finishes a commit in flight on closing, and has everything after reopening', async () => {
    const { store } = bench;
    await store.counters.charge('k', { ...SCHEDULE, free: 1 });
    const committed = store.commit([
      insert('session', session('s')),
      insert('marker', marker('m')),
    ]);
    await store.close();
    expect(await committed).to.eql(OK);
    await rejection(store.ping(), Unavailable, /closed|no connection/);

    const reopened = await bench.connect();
    await reopened.ping();
    expect(await reopened.find('session', 'cookie', 'cookie-s')).to.include({ id: 's' });
    const page = await reopened.list('session', 'bySubject', { group: 'subject', limit: 9 });
    expect(ids(page)).to.eql(['s']);
    expect(await reopened.commit([insert('marker', marker('m'))])).to.eql(conflict(0, 'id'));
    expect(await reopened.counters.charge('k', SCHEDULE)).to.include({ allowed: false });
  });
}
