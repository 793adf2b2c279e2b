import { expect } from 'chai';
import { eventIn, hashAfter } from '../../src/audit/chain.ts';
import { findEvents } from '../../src/audit/query.ts';
import { orderedId } from '../../src/crypto/random.ts';
import { collect, onEachDatabase, START } from './bench.ts';

onEachDatabase('Tampering with audit events', (bench) => {
  let db;
  let node;
  /** By position. */
  let ids;
  beforeEach(async () => {
    ({ db, node } = bench);
    const events = await node.record(8, (n) => ({ subject_id: `user-${n % 2}`, detail: `${n}` }));
    await node.seal();
    ids = [undefined, ...events.map(({ id }) => id)];
  });

  async function found() {
    const { ok, findings } = await node.verify();
    expect(ok).to.equal(findings.length === 0);
    return findings.map(({ message }) => message);
  }
  const read = (position) => db.read('event', ids[position]);

  it('finds nothing in a log that nobody touched', async () => {
    expect(await node.verify()).to.deep.include({ ok: true, verified: 8, findings: [] });
  });

  for (const [what, fields] of Object.entries({
    'a changed field': { subject_id: 'somebody-else' },
    'a changed time': { occurred_at: '2001-01-01T00:00:00.000Z' },
    'an added field': { note: 'approved' },
    'a field of another type': { detail: { $gt: '' } },
    'a proof that is no text': { proof: 7 },
    'a link that is no link': { link: null },
  })) {
    it(`names the event with ${what}`, async () => {
      await db.edit('event', ids[4], fields);
      const message = `Event ${ids[4]} at position 4 has been edited.`;
      expect((await node.verify()).findings).to.eql([
        { problem: 'edited', position: 4, eventId: ids[4], message },
      ]);
    });
  }

  it('names an edited event although every later hash was worked out afresh', async () => {
    await db.edit('event', ids[6], { detail: 'harmless' });
    let { hash } = (await read(5)).link;
    for (const position of [6, 7, 8]) {
      const record = await read(position);
      hash = hashAfter(hash, eventIn(record));
      await db.edit('event', record.id, { link: { ...record.link, hash } });
    }
    expect((await found())[0]).to.equal(`Event ${ids[6]} at position 6 has been edited.`);
  });

  it('names each removed stretch, at the start, in the middle and at the end', async () => {
    for (const position of [1, 3, 4, 5, 8]) await db.remove('event', ids[position]);
    expect(await found()).to.eql([
      'The event at position 1 has been removed.',
      'The events at positions 3 to 5 have been removed.',
      'The event at position 8 has been removed.',
    ]);
  });

  it('finds a removal although the gap was closed', async () => {
    await db.remove('event', ids[7]);
    await db.rewrite('event', ids[8], { link: { ...(await read(8)).link, position: 7 } });
    expect(await found()).to.eql([
      `Event ${ids[8]} at position 7 has been moved out of order.`,
      'The event at position 8 has been removed.',
    ]);
  });

  it('names a row that claims the place of a real event', async () => {
    const id = orderedId(START - 1);
    await db.insert('event', { ...(await read(3)), id });
    expect(await found()).to.eql([`Event ${id} at position 3 has been inserted.`]);
  });

  it('names a row that claims a place past the head', async () => {
    const [id, last] = [orderedId(START), await read(8)];
    await db.insert('event', { ...last, id, link: { ...last.link, position: 9 } });
    expect(await found()).to.eql([`Event ${id} has been inserted.`]);
  });

  it('names an exact copy of a real event', async () => {
    await db.insert('event', await read(3), 'copy');
    expect(await found()).to.eql([`Event ${ids[3]} at position 3 has been inserted.`]);
  });

  it("names a row that shows only in one person's history", async () => {
    const id = orderedId(START);
    await db.insert('event', { ...eventIn(await read(1)), id });
    for (const index of ['byTime', 'byType', 'bySeal']) await db.unlist(id, index);
    expect(await found()).to.eql([`Event ${id} has been inserted.`]);
  });

  it('names two events that were given each other’s place in the chain', async () => {
    const [third, sixth] = [await read(3), await read(6)];
    await db.rewrite('event', third.id, { link: sixth.link });
    await db.rewrite('event', sixth.id, { link: third.link });
    expect(await found()).to.eql([
      `Event ${ids[6]} at position 3 has been moved out of order.`,
      `Event ${ids[3]} at position 6 has been moved out of order.`,
    ]);
  });

  it('names two rows whose contents were swapped', async () => {
    const [third, fifth] = [await read(3), await read(5)];
    await db.overwrite('event', third.id, fifth);
    await db.overwrite('event', fifth.id, third);
    expect((await found()).slice(0, 2)).to.eql([
      `Event ${ids[5]} at position 3 has been moved out of order.`,
      `Event ${ids[3]} at position 5 has been moved out of order.`,
    ]);
  });

  it('names an event that listings would show out of order', async () => {
    await db.refile(ids[2], 'byTime', 'f');
    expect((await collect(findEvents(node.store, {})))[0].id).to.equal(ids[2]);
    expect(await found()).to.eql([`Event ${ids[2]} at position 2 has been moved out of order.`]);
  });

  it('names an index that hides an event', async () => {
    await db.unlist(ids[2], 'bySubject');
    await db.unlist(ids[5], 'byTime');
    expect(await found()).to.eql([
      'The index byTime hides 1 of its 8 events.',
      'The index bySubject for user-1 hides 1 of its 4 events.',
    ]);
  });

  it('never seals a forged row, reports it, and goes on sealing real events', async () => {
    const [real] = await node.record(1);
    const id = orderedId(START - 1);
    await db.insert('event', { ...real, id, event_type: 'auth.login.succeeded' });
    expect(await node.seal()).to.eql({ sealed: 1, refused: 1 });
    expect(await db.read('event', id)).not.to.have.property('link');
    expect(await found()).to.eql([`Event ${id} has been inserted.`]);

    await db.remove('event', id);
    expect(await node.verify()).to.include({ ok: true, verified: 9 });
  });

  it('never seals an event that was edited while it waited', async () => {
    const [event] = await node.record(1, { subject_id: 'culprit' });
    await db.rewrite('event', event.id, { subject_id: 'bystander' });
    expect(await node.seal()).to.eql({ sealed: 0, refused: 1 });
    expect(await found()).to.eql([`Event ${event.id} has been inserted.`]);
  });

  it('never seals an event again whose link was stripped', async () => {
    await db.rewrite('event', ids[2], { link: undefined });
    expect(await node.seal()).to.eql({ sealed: 0, refused: 1 });
    expect((await found())[0]).to.equal('The event at position 2 has been removed.');
  });

  it('seals an event once although a copy was taken while it waited', async () => {
    const [event] = await node.record(1);
    await db.insert('event', event, 'copy');
    expect(await node.seal()).to.eql({ sealed: 1, refused: 1 });
    await node.record(2);
    expect(await node.seal()).to.eql({ sealed: 2, refused: 1 });
    expect(await found()).to.eql([`Event ${event.id} has been inserted.`]);
  });

  it('seals past more forged rows than a batch holds, and reports a hundred', async () => {
    const [real] = await node.record(1);
    await Promise.all(
      Array.from({ length: 260 }, () => db.insert('event', { ...real, id: orderedId(START - 1) })),
    );
    expect(await node.seal()).to.eql({ sealed: 1, refused: 260 });
    expect(await found()).to.have.length(100);
  });

  it('names the position of a row that is no longer an event at all', async () => {
    if (db.run) db.run("UPDATE records SET json = '{' WHERE id = ?", ids[4]);
    else await db.overwrite('event', ids[4], {});
    expect((await node.verify()).findings[0]).to.include({ problem: 'edited', position: 4 });
  });
});
