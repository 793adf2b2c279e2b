import { randomBytes } from 'node:crypto';
import { expect } from 'chai';
import { fastEngine, referenceEngine } from '../../../src/factors/password/argon2-engine.ts';
import { createHasher } from '../../../src/factors/password/hasher.ts';

describe('Argon2 engines', () => {
  const password = 'pässwörd \0 🔑';

  for (const variant of ['argon2d', 'argon2i', 'argon2id']) {
    for (const version of [16, 19]) {
      it(`agree on ${variant} version ${version}`, async () => {
        const cost = { memoryKib: 256, passes: 2, lanes: 2 };
        const parameters = { variant, version, ...cost, salt: randomBytes(16), length: 24 };
        const fast = await (await fastEngine())(Buffer.from(password), parameters);
        const reference = await (await referenceEngine())(Buffer.from(password), parameters);
        expect(fast).to.have.length(24).and.to.deep.equal(reference);
      });
    }
  }

  for (const name of ['argon2', '@node-rs/argon2']) {
    it(`exchange PHC strings with ${name}`, async () => {
      const library = await import(name);
      const hasher = createHasher({
        argon2: { memory_kib: 64, iterations: 2, parallelism: 1 },
        hashing: { concurrency: 1, queue: 0 },
      });
      const theirs = await library.hash(password, { memoryCost: 64, timeCost: 2, parallelism: 1 });
      expect(await hasher.verify(password, theirs)).to.deep.equal({ matches: true });
      expect(await library.verify(await hasher.hash(password), password)).to.equal(true);
    });
  }
});
