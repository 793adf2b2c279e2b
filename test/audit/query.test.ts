import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import { exportEvents } from '../../src/audit/export.ts';
import { eventPage, findEvents } from '../../src/audit/query.ts';
import { collect, failure, onEachDatabase, START, watched } from './bench.ts';

const idsOf = (events) => events.map(({ id }) => id);

onEachDatabase('Reading the audit log', (bench) => {
  const exported = async (filter, format) =>
    (await collect(exportEvents(bench.node.store, filter, format))).join('');

  async function pages(store, query) {
    const all = [];
    let cursor;
    do {
      const page = await eventPage(store, { ...query, cursor });
      all.push(idsOf(page.events));
      cursor = page.cursor;
    } while (cursor);
    return all;
  }

  it('gives the same events by page, by stream and by export, for every mix of filters', async () => {
    const { node } = bench;
    const events = [];
    for (const now of [START - 1, START, START + 1]) {
      const fields = (n) => ({
        subject_id: `subject-${n & 1}`,
        actorId: `actor-${n & 2}`,
        client_id: `client-${n & 4}`,
        event_type: n & 8 ? 'account.created' : 'account.closed',
      });
      events.push(...(await node.record(16, fields, now)));
      if (now === START) await node.seal();
    }
    const conditions = [
      [{ subject: 'subject-1' }, (event) => event.subject_id === 'subject-1'],
      [{ actor: 'actor-0' }, (event) => event.actor_id === 'actor-0'],
      [{ client: 'client-4' }, (event) => event.client_id === 'client-4'],
      [{ type: 'account.closed' }, (event) => event.event_type === 'account.closed'],
      [{ since: START }, (event) => Date.parse(event.occurred_at) >= START],
      [{ until: START + 1 }, (event) => Date.parse(event.occurred_at) <= START],
    ];
    for (let mix = 0; mix < 2 ** conditions.length; mix++) {
      const chosen = conditions.filter((_, n) => mix & (1 << n));
      const filter = Object.assign({}, ...chosen.map(([part]) => part));
      const expected = idsOf(events.filter((event) => chosen.every(([, holds]) => holds(event))));
      const lines = (await exported(filter, 'jsonl')).trimEnd().split('\n');
      expect(idsOf(lines.map((line) => JSON.parse(line)))).to.eql(expected);

      expected.reverse();
      expect(idsOf(await collect(findEvents(node.store, filter)))).to.eql(expected);
      const paged = await pages(node.store, { ...filter, limit: 5 });
      expect(paged.flat()).to.eql(expected);
      expect(paged[0]).to.eql(expected.slice(0, 5));
    }
  });

  it('keeps proofs, links and revisions to itself', async () => {
    const { node } = bench;
    await node.record(1);
    await node.seal();
    await node.record(1);
    const { events } = await eventPage(node.store, { limit: 9 });
    const all = [...events, ...(await collect(findEvents(node.store, {})))];
    expect(all).to.have.length(4);
    for (const event of all) expect(event).to.have.all.keys('id', 'event_type', 'occurred_at');
  });

  it('reads one page for one filter, and at most 1,000 events for several', async () => {
    const [rare] = await bench.node.record(1, { subject_id: 'ada', client_id: 'rare' });
    await bench.node.record(1005, { subject_id: 'ada' });
    const { parts, calls } = watched(bench.node);
    const read = () => calls.splice(0).map(({ result }) => result.records.length);

    expect(await pages(parts.store, { client: 'rare', limit: 5 })).to.eql([[rare.id]]);
    expect(read()).to.eql([1]);
    await eventPage(parts.store, { subject: 'ada', limit: 5 });
    expect(read()).to.eql([5]);
    const sparse = { subject: 'ada', client: 'rare', limit: 5 };
    expect(await pages(parts.store, sparse)).to.eql([[], [rare.id]]);
    expect(read()).to.eql([1000, 6]);
  });

  it('refuses a bad limit, cursor or time, and takes other text as text', async () => {
    const { store } = bench.node;
    await bench.node.record(1, { subject_id: 'ada' });
    for (const [query, cause] of [
      [{ limit: 0 }, 'limit'],
      [{ limit: 1001 }, 'limit'],
      [{ limit: 1, cursor: 'junk' }, 'cursor'],
      [{ limit: 1, since: Number.NaN }, 'since'],
    ]) {
      const { name, message } = await failure(eventPage(store, query));
      expect(name).to.equal('OperatorError');
      expect(message).to.include(cause);
    }
    for (const subject of [{ $ne: '' }, 'ada\0', "' OR 1=1 --"]) {
      expect(await eventPage(store, { subject, limit: 1 })).to.eql({ events: [] });
    }
    const always = { since: -1, until: Number.POSITIVE_INFINITY, limit: 1 };
    expect((await eventPage(store, always)).events).to.have.length(1);
  });

  it('exports CSV in which a formula stays text', async () => {
    const formulas = ['=1+1', '+1', '-1', '@SUM(A1)', '\t=1', '\r=1', '\n=1', ' =1', '＝1'];
    const plain = ['a,b', 'say "hi"', 'two\r\n=lines', 'a;=1', '<b>'];
    const details = [...formulas, ...plain];
    await bench.node.record(details.length, (n) => ({ detail: details[n], user_verified: false }));
    await bench.node.seal();
    const csv = await exported({}, 'csv');
    const rows = parse(csv, { columns: true });
    expect(rows.map(({ detail }) => detail)).to.eql([...formulas.map((f) => `'${f}`), ...plain]);
    expect(rows[1]).to.include({ user_verified: 'false', chain_position: '2', subject_id: '' });
    expect(csv).to.include('"a;=1"');
  });

  it('exports a header alone, or nothing, when no event matches', async () => {
    expect(await exported({}, 'csv')).to.match(/^id,occurred_at,event_type,[\w,]+\r\n$/);
    expect(await exported({}, 'jsonl')).to.equal('');
  });
});
