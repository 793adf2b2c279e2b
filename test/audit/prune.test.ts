import { expect } from 'chai';
import { signCheckpoint } from '../../src/audit/checkpoint.ts';
import { pruneExpired } from '../../src/audit/prune.ts';
import { findEvents } from '../../src/audit/query.ts';
import { dailyTallies } from '../../src/audit/tallies.ts';
import { verifyChain } from '../../src/audit/verify.ts';
import { DAY } from '../../src/domain/time.ts';
import { collect, failure, onEachDatabase, START, watched } from './bench.ts';

onEachDatabase('Retention', (bench) => {
  let db;
  let node;
  let old;
  let recent;
  let checkpoint;

  beforeEach(async () => {
    ({ db, node } = bench);
    old = await node.record(4, { event_type: 'auth.login.failed' });
    await node.seal();
    checkpoint = await signCheckpoint(node);
    bench.clock.advance(200 * DAY);
    recent = await node.record(3);
    await node.seal();
    bench.clock.advance(166 * DAY);
  });

  const messages = async () => (await node.verify()).findings.map(({ message }) => message);

  it('prunes what is past 365 days, records that, and leaves a chain that verifies', async () => {
    bench.clock.advance(-DAY);
    expect(await pruneExpired(node)).to.equal(0);
    bench.clock.advance(DAY);
    expect(await pruneExpired(node)).to.equal(4);
    expect(await pruneExpired(node)).to.equal(0);
    await node.seal();

    const [pruned, ...rest] = await collect(findEvents(node.store, {}));
    expect(pruned).to.include({ event_type: 'audit.pruned', detail: 'positions 1 to 4' });
    expect(rest.map(({ id }) => id)).to.have.members(recent.map(({ id }) => id));
    const result = await node.verify(checkpoint);
    expect(result).to.include({ ok: true, verified: 4, pruned: 4 });
    expect(result.checkpoint.compared).to.equal(true);
    expect((await dailyTallies(node.store, 1, START))[0].failures).to.equal(4);
  });

  it('follows the setting', async () => {
    const audit = { ...node.settings.audit, retention: 30 * DAY };
    expect(await pruneExpired({ ...node, settings: { ...node.settings, audit } })).to.equal(7);
  });

  it('prunes a whole log from two nodes at once, and the chain goes on', async () => {
    await node.record(260);
    await node.seal();
    bench.clock.advance(400 * DAY);
    const counts = await Promise.all([pruneExpired(node), pruneExpired(bench.rival)]);
    expect(counts[0] + counts[1]).to.equal(267);
    expect(await node.verify()).to.include({ ok: true, verified: 0, pruned: 267, unsealed: 2 });
    await node.seal();
    const result = await node.verify(checkpoint);
    expect(result).to.include({ ok: true, verified: 2 });
    expect(result.checkpoint.compared).to.equal(false);
  });

  it('raises no alarm when it happens during a verification', async () => {
    const { parts } = watched(node, (method) => method === 'list' && pruneExpired(bench.rival));
    expect(await verifyChain(parts)).to.include({ ok: true, verified: 3, pruned: 4 });
  });

  it('cannot be imitated by deleting the oldest events', async () => {
    await pruneExpired(node);
    const { link } = await db.read('event', recent[0].id);
    await db.remove('event', recent[0].id);
    expect(await messages()).to.eql(['The event at position 5 has been removed.']);

    const altered = 'The record of pruning has been altered.';
    for (const forged of [link, await db.read('chainEnd', 'head')]) {
      await db.edit('chainEnd', 'pruned', { ...forged, id: 'pruned' });
      expect(await messages()).to.eql([altered]);
      expect((await failure(pruneExpired(node))).message).to.equal(altered);
    }
  });

  it('cannot be brought on early by making an event look old', async () => {
    const { link } = await db.read('event', recent[0].id);
    const { occurred_at } = old[0];
    await db.edit('event', recent[0].id, { occurred_at, link: { ...link, at: START } });
    expect(await pruneExpired(node)).to.equal(4);
    expect(await messages()).to.eql([`Event ${recent[0].id} at position 5 has been edited.`]);
  });

  it('does not cover up a removal when an event with an old time follows it', async () => {
    await node.record(1, {}, START);
    await node.seal();
    for (const { id } of recent) await db.remove('event', id);
    await pruneExpired(node);
    expect(await messages()).to.eql(['The events at positions 5 to 7 have been removed.']);
  });

  it('goes on past a damaged row, which stays as evidence', async () => {
    await db.edit('event', old[1].id, { reason: 'edited' });
    expect(await pruneExpired(node)).to.equal(3);
    expect(await messages()).to.eql([`Event ${old[1].id} has been inserted.`]);
  });

  it('does not take a pruned event back', async () => {
    const copy = await db.read('event', old[1].id);
    await pruneExpired(node);
    await db.insert('event', copy);
    expect(await messages()).to.eql([`Event ${copy.id} has been inserted.`]);
  });
});
