import { expect } from 'chai';
import { signCheckpoint } from '../../src/audit/checkpoint.ts';
import { sealPending } from '../../src/audit/seal.ts';
import { chainStatus } from '../../src/audit/status.ts';
import { dailyTallies } from '../../src/audit/tallies.ts';
import { verifyChain } from '../../src/audit/verify.ts';
import { DAY, HOUR, SECOND } from '../../src/domain/time.ts';
import { onEachDatabase, START, times, watched } from './bench.ts';

const signIn = (method) => ({ event_type: 'auth.login.succeeded', method });

onEachDatabase('Sealing', (bench) => {
  it('seals a backlog in batches, and then costs one read', async () => {
    const { node } = bench;
    await node.record(520);
    expect(await node.verify()).to.include({ ok: true, verified: 0, unsealed: 520 });
    const { parts, calls } = watched(node);
    expect(await sealPending(parts)).to.eql({ sealed: 520, refused: 0 });
    expect(calls.filter(({ method }) => method === 'commit')).to.have.length(3);
    expect(await node.verify()).to.include({ ok: true, verified: 520, unsealed: 0 });

    calls.length = 0;
    await sealPending(parts);
    expect(calls.map(({ method }) => method)).to.eql(['list']);
  });

  it('stops between batches when it is told to', async () => {
    await bench.node.record(260);
    const stopping = new AbortController();
    const { parts } = watched(bench.node, (method) => method === 'commit' && stopping.abort());
    expect((await sealPending(parts, stopping.signal)).sealed).to.equal(250);
  });

  it('seals events whatever time they carry, in order of arrival', async () => {
    const { node, db } = bench;
    const positions = [];
    for (const now of [START, START + DAY, START - 900 * DAY, START]) {
      const [{ id }] = await node.record(1, {}, now);
      await node.seal();
      positions.push((await db.read('event', id)).link.position);
    }
    expect(positions).to.eql([1, 2, 3, 4]);
    expect(await node.verify()).to.include({ ok: true, verified: 4 });
  });

  it('seals any text that a person can cause', async () => {
    const texts = [
      '\ud800 lone',
      'nul \0',
      '\\ud800',
      '$where',
      '"\n\u2028',
      '😀',
      'x'.repeat(3000),
    ];
    await bench.node.record(texts.length, (n) => ({ detail: texts[n], client_id: texts[n] }));
    await bench.node.seal();
    expect(await bench.node.verify()).to.include({ ok: true, verified: texts.length });
  });

  it('gives way to a node that seals the same batch first, and counts nothing twice', async () => {
    const { node, rival } = bench;
    for (const total of [3, 6]) {
      await node.record(3, signIn('password'));
      const { parts } = watched(node, (method) => method === 'commit' && rival.seal());
      expect(await sealPending(parts)).to.eql({ sealed: 0, refused: 0 });
      expect(await node.verify()).to.include({ ok: true, verified: total });
      expect((await dailyTallies(node.store, 1, START))[0].signIns).to.equal(total);
    }
  });

  it('makes one chain of what two nodes write and seal at once', async () => {
    const { node, rival } = bench;
    async function work(one, skew) {
      for (let round = 0; round < 10; round++) {
        await one.record(5, signIn('passkey'), START + skew);
        await one.seal();
      }
    }
    await Promise.all([work(node, 0), work(node, 1), work(rival, -HOUR), work(rival, HOUR)]);
    await node.seal();
    expect(await rival.verify()).to.include({ ok: true, verified: 200, unsealed: 0 });
    expect((await dailyTallies(node.store, 1, START))[0].methods).to.eql({ passkey: 200 });
  });

  it('raises no alarm when the log grows between any two reads of a verification', async () => {
    const { node, rival } = bench;
    const { parts } = watched(node, async (_, kind, __, query) => {
      if (kind === 'event' && query.group?.includes('.')) return;
      await rival.record(1);
      await rival.seal();
      await signCheckpoint(rival);
    });
    expect((await verifyChain(parts)).findings).to.eql([]);
  });

  it('tallies each day in UTC, with empty days filled in', async () => {
    const { node } = bench;
    const midnight = START - 12 * HOUR;
    await node.record(2, signIn('password'), midnight - 3 * DAY - 1);
    await node.record(2, signIn('password'), midnight - 2 * DAY - 1);
    await node.record(1, signIn('passkey'), midnight);
    await node.record(1, signIn('passkey'), midnight + DAY);
    await node.seal();
    await node.record(1, signIn('totp'));
    for (const event_type of ['auth.login.failed', 'auth.mfa.failed', 'auth.mfa.succeeded']) {
      await node.record(2, { event_type, method: 'totp' });
    }
    await node.seal();
    expect(await dailyTallies(node.store, 4, START)).to.eql([
      { day: '2030-01-12', signIns: 2, failures: 0, methods: { password: 2 } },
      ...times(2, (n) => ({ day: `2030-01-1${3 + n}`, signIns: 0, failures: 0, methods: {} })),
      { day: '2030-01-15', signIns: 2, failures: 4, methods: { passkey: 1, totp: 1 } },
    ]);
  });

  it('says how far it has come', async () => {
    const { node, clock } = bench;
    const status = () => chainStatus(node.store, clock.now());
    expect(await status()).to.include({ sealed: 0, lastSealAt: undefined });
    await node.record(2);
    clock.advance(SECOND);
    await node.seal();
    expect(await status()).to.include({ sealed: 2, oldestUnsealedAge: undefined });
    clock.advance(SECOND);
    await signCheckpoint(node);
    await node.record(1);
    clock.advance(5 * SECOND);
    await node.record(1);
    expect(await status()).to.eql({
      sealed: 2,
      pruned: 0,
      lastSealAt: START + SECOND,
      lastCheckpointAt: START + 2 * SECOND,
      oldestUnsealedAt: START + 2 * SECOND,
      oldestUnsealedAge: 5 * SECOND,
    });
  });
});
