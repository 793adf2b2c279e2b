import { createHash, createPublicKey, generateKeyPairSync, verify } from 'node:crypto';
import { expect } from 'chai';
import { decodeJwt, decodeProtectedHeader, SignJWT } from 'jose';
import { signCheckpoint, signCheckpointIfDue } from '../../src/audit/checkpoint.ts';
import { storedKey } from '../../src/audit/checkpoint-key.ts';
import { exportEvents } from '../../src/audit/export.ts';
import { latestCheckpoint } from '../../src/audit/status.ts';
import { HOUR, MINUTE } from '../../src/domain/time.ts';
import { collect, failure, onEachDatabase, START } from './bench.ts';

onEachDatabase('Checkpoints', (bench) => {
  let db;
  let node;
  beforeEach(() => {
    ({ db, node } = bench);
  });

  async function grow(count, fields = {}) {
    const events = await node.record(count, fields);
    await node.seal();
    return events;
  }
  const problems = async (checkpoint) =>
    (await node.verify(checkpoint)).findings.map(({ problem }) => problem);

  it('vouch for an export offline, with nothing but the public key', async () => {
    await grow(5, (n) => ({ detail: `é "${n}"\n😀`, user_verified: false }));
    const { jws, public_key } = await signCheckpoint(node);
    const [header, payload, signature] = jws.split('.');
    const key = createPublicKey({ key: public_key, format: 'jwk' });
    const signed = Buffer.from(`${header}.${payload}`);
    expect(verify(null, signed, key, Buffer.from(signature, 'base64url'))).to.equal(true);
    expect(public_key).to.have.all.keys('kty', 'crv', 'x', 'kid');

    let hash = '';
    const lines = (await collect(exportEvents(node.store, {}, 'jsonl'))).join('').trim();
    for (const line of lines.split('\n')) {
      const { chain_position: _, chain_hash, ...event } = JSON.parse(line);
      const canonical = JSON.stringify(event, Object.keys(event).sort());
      hash = createHash('sha256').update(`${hash}${canonical}`).digest('base64url');
      expect(chain_hash).to.equal(hash);
    }
    const { issuer } = bench.settings;
    expect(decodeJwt(jws)).to.eql({ iss: issuer, iat: START / 1000, position: 5, hash });
  });

  it('keep their private key encrypted', async () => {
    await signCheckpoint(node);
    const { d } = (await storedKey(node)).privateKey;
    expect(d).to.have.length(43);
    expect(JSON.stringify(await db.snapshot())).not.to.include(d);
    expect(JSON.stringify(await db.read('checkpointKey', 'key'))).not.to.include(d);
  });

  it('are signed when the chain has grown and the interval has passed', async () => {
    async function after(duration) {
      bench.clock.advance(duration);
      await signCheckpointIfDue(node);
      return latestCheckpoint(node.store);
    }
    expect(await after(0)).to.equal(undefined);
    await grow(1);
    const first = await after(0);
    expect(first.position).to.equal(1);
    await grow(1);
    expect(await after(59 * MINUTE)).to.eql(first);
    const second = await after(MINUTE);
    expect(second.position).to.equal(2);
    expect(await after(5 * HOUR)).to.eql(second);
  });

  it('have one key although two nodes sign the first at once', async () => {
    await grow(1);
    const both = await Promise.all([signCheckpoint(node), signCheckpoint(bench.rival)]);
    expect(both[0].public_key).to.eql(both[1].public_key);
    for (const checkpoint of both) expect(await problems(checkpoint)).to.eql([]);
  });

  it('are accepted as exported, as a webhook body, and as a bare JWS', async () => {
    await grow(2);
    const checkpoint = await signCheckpoint(node);
    await grow(2);
    const body = { type: 'audit.checkpoint', data: checkpoint };
    for (const text of [JSON.stringify(checkpoint), JSON.stringify(body), `${checkpoint.jws}\n`]) {
      expect(await node.verify(text)).to.deep.include({
        ok: true,
        checkpoint: { position: 2, signed_at: checkpoint.signed_at, compared: true },
      });
    }
    for (const text of ['', '{', '{"jws":1}', 'a.b']) {
      expect((await failure(node.verify(text))).message).to.match(/^That is not a checkpoint/);
    }
  });

  it('show a tail that was cut off by a rollback, even once the chain has grown again', async () => {
    await grow(3);
    await signCheckpoint(node);
    const earlier = await db.snapshot();
    await grow(2);
    const checkpoint = await signCheckpoint(node);
    await db.restore(earlier);

    expect(await problems()).to.eql([]);
    const [finding, ...others] = (await node.verify(checkpoint)).findings;
    expect(others).to.eql([]);
    expect(finding).to.include({ problem: 'truncated', position: 4, through: 5 });
    expect(finding.message).to.include('covers positions 4 to 5, but the chain ends at 3');

    await grow(4);
    const { findings } = await node.verify(checkpoint);
    expect(findings).to.have.length(1);
    expect(findings[0]).to.include({ problem: 'diverged', position: 5 });
  });

  it('show a log that was wiped, key and all', async () => {
    const empty = await db.snapshot();
    await grow(3);
    const checkpoint = await signCheckpoint(node);
    await db.restore(empty);
    expect(await problems(checkpoint)).to.eql(['bad_checkpoint']);
  });

  it('are not replaced by an earlier one when the head is rolled back', async () => {
    await grow(3);
    const head = await db.read('chainEnd', 'head');
    const [last] = await grow(1);
    await signCheckpoint(node);
    await db.overwrite('chainEnd', 'head', head);
    expect(await problems()).to.eql(['truncated', 'damaged_end']);

    await db.remove('event', last.id);
    expect((await failure(signCheckpoint(node))).message).to.include('ends at position 3');
    expect(await problems()).to.eql(['truncated']);
  });

  it('are refused when somebody else signed them', async () => {
    await grow(2);
    const checkpoint = await signCheckpoint(node);
    const { privateKey, publicKey } = generateKeyPairSync('ed25519');
    const jws = await new SignJWT(decodeJwt(checkpoint.jws))
      .setProtectedHeader(decodeProtectedHeader(checkpoint.jws))
      .sign(privateKey);
    const forged = { ...checkpoint, jws, public_key: publicKey.export({ format: 'jwk' }) };
    expect(await problems(JSON.stringify(forged))).to.eql(['bad_checkpoint']);
  });

  it('cannot be put off by editing the stored one', async () => {
    await grow(2);
    const checkpoint = await signCheckpoint(node);
    await db.edit('checkpoint', 'latest', { checkpoint: { ...checkpoint, position: 99 } });
    expect(await problems()).to.eql(['bad_checkpoint']);
    await signCheckpointIfDue(node);
    expect((await latestCheckpoint(node.store)).position).to.equal(2);
  });

  for (const [what, damage] of Object.entries({
    altered: async (link) => db.edit('chainEnd', 'head', link),
    removed: async () => db.remove('chainEnd', 'head'),
  })) {
    it(`are not signed, and nothing is sealed, over a head that was ${what}`, async () => {
      const [, second, third] = await grow(3);
      await db.remove('event', third.id);
      await damage((await db.read('event', second.id)).link);
      await node.record(1);

      const message = `The head of the chain has been ${what}.`;
      expect((await node.verify()).findings).to.eql([{ problem: 'damaged_end', message }]);
      expect((await failure(node.seal())).message).to.equal(message);
      expect((await failure(signCheckpoint(node))).message).to.equal(message);
    });
  }

  it('are not needed to see an event from another history of the same database', async () => {
    await grow(1);
    const fork = await db.snapshot();
    const stranger = await db.read('event', (await grow(1))[0].id);
    await db.restore(fork);
    const [second, third] = await grow(2);
    await db.remove('event', second.id);
    await db.insert('event', stranger);
    const [finding] = (await node.verify()).findings;
    expect(finding).to.include({ problem: 'diverged', position: 3, eventId: third.id });
  });
});
