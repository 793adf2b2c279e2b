import { createHook } from 'node:async_hooks';
import * as reference from 'argon2';
import { expect } from 'chai';
import { Unavailable } from '../../../src/domain/faults.ts';
import { createHasher } from '../../../src/factors/password/hasher.ts';
import vectors from './vectors.json' with { type: 'json' };

const argon2 = { memory_kib: 64, iterations: 2, parallelism: 1 };
const hashing = { concurrency: 2, queue: 8 };
const hasher = createHasher({ argon2, hashing });
const composed = 'crème brûlée at the café';
const decomposed = composed.normalize('NFD');

/** Counts the jobs that native add-ons hand to the thread pool, which here are all Argon2. */
async function argon2Runs(action) {
  let runs = 0;
  const hook = createHook({
    init(_id, type) {
      // The fast engine leaves its jobs unnamed.
      if (/^undefined$|argon2/i.test(type)) runs += 1;
    },
  }).enable();
  await action().finally(() => hook.disable());
  return runs;
}

describe('password hasher', () => {
  it('writes a freshly salted Argon2id PHC string', async () => {
    const hash = await hasher.hash(composed);
    expect(hash).to.match(/^\$argon2id\$v=19\$m=64,t=2,p=1\$[\w+/]{22}\$[\w+/]{43}$/);
    expect(await hasher.hash(composed)).not.to.equal(hash);
  });

  it('matches a password however it is composed, and nothing near it', async () => {
    const hash = await hasher.hash(decomposed);
    for (const right of [composed, decomposed]) {
      expect(await hasher.verify(right, hash)).to.deep.equal({ matches: true });
    }
    for (const wrong of ['', `${composed} `, `${composed}\0`, composed.toUpperCase()]) {
      expect(await hasher.verify(wrong, hash)).to.deep.equal({ matches: false });
    }
  });

  it('never matches a missing or unreadable hash', async () => {
    for (const hash of [undefined, '', composed, '$argon2id$v=19$m=64,t=2,p=1$$']) {
      expect(await hasher.verify(composed, hash)).to.deep.equal({ matches: false });
      expect(await hasher.verify('', hash)).to.deep.equal({ matches: false });
    }
  });

  for (const change of [{ memory_kib: 640 }, { iterations: 1 }, { parallelism: 2 }]) {
    it(`upgrades a hash with other ${Object.keys(change)}`, async () => {
      const old = await createHasher({ argon2: { ...argon2, ...change }, hashing }).hash(composed);
      const { upgraded } = await hasher.verify(composed, old);
      expect(await hasher.verify(composed, upgraded)).to.deep.equal({ matches: true });
      expect(await hasher.verify('wrong', old)).to.deep.equal({ matches: false });
    });
  }

  for (const timeCost of [2, 3]) {
    it(`upgrades a hash of un-normalised text with ${timeCost} passes to one of NFC`, async () => {
      const old = await reference.hash(decomposed, { memoryCost: 64, timeCost, parallelism: 1 });
      const { upgraded } = await hasher.verify(decomposed, old);
      expect(await hasher.verify(composed, upgraded)).to.deep.equal({ matches: true });
    });
  }

  for (const [form, typed, runs] of [
    ['a normalised', composed, 1],
    ['an un-normalised', decomposed, 2],
  ]) {
    it(`does the same standard work for ${form} wrong password, whoever the user is`, async () => {
      const cheap = vectors.hashes['passlib pbkdf2_sha1'];
      for (const hash of [await hasher.hash('another'), undefined, cheap, 'unreadable']) {
        expect(await argon2Runs(() => hasher.verify(typed, hash))).to.equal(runs);
      }
    });
  }

  it('does no work for an absurdly long password', async () => {
    const endless = 'a'.repeat(1e6);
    expect(await argon2Runs(() => hasher.verify(endless, undefined))).to.equal(0);
    expect(await hasher.hash(endless).catch((error) => error)).to.be.instanceOf(RangeError);
  });

  it('sheds work past its queue, for known and unknown users alike, then recovers', async () => {
    const small = createHasher({ argon2, hashing: { concurrency: 1, queue: 1 } });
    const hash = await small.hash(composed);
    const [first, second, ...shed] = await Promise.allSettled([
      small.verify(composed, hash),
      small.hash(composed),
      small.verify(composed, hash),
      small.verify(composed, undefined),
      small.hash(composed),
    ]);
    expect([first.status, second.status]).to.deep.equal(['fulfilled', 'fulfilled']);
    for (const { reason } of shed) expect(reason).to.be.instanceOf(Unavailable);
    expect(await small.verify(composed, hash)).to.deep.equal({ matches: true });
  });

  it('matches no hash with a password that is too long to check', async () => {
    const verified = await hasher.verify('x'.repeat(8193), await hasher.hash('right'));
    expect(verified).to.deep.equal({ matches: false });
  });
});
