import { expect } from 'chai';
import { checkImportedHash } from '../../../src/factors/password/formats.ts';
import { createHasher } from '../../../src/factors/password/hasher.ts';
// Each hash was written by the tool that its key names.
import vectors from './vectors.json' with { type: 'json' };

const hasher = createHasher({
  argon2: { memory_kib: 64, iterations: 1, parallelism: 1 },
  hashing: { concurrency: 2, queue: 8 },
});
const { password, hashes, over72Bytes } = vectors;
const argon2 = hashes['argon2-cffi argon2id v19'];
const bcrypt = hashes['bcrypt 2b'];
const scrypt = hashes['passlib scrypt'];
const pbkdf2 = hashes['passlib pbkdf2_sha256'];

describe('imported password hashes', () => {
  const accepted = {
    ...hashes,
    'Argon2 with reordered parameters': argon2.replace('m=256,t=2,p=2', 'p=2,m=256,t=2'),
    'Argon2 without a version': hashes['argon2-cffi argon2i v16'].replace('$v=16', ''),
    'Argon2 with a label and surrounding space': ` {ARGON2}${argon2}\r\n`,
    'PBKDF2 as a PHC string': pbkdf2.replace('$1000$', '$i=1000,l=32$').replaceAll('.', '+'),
    'scrypt with N written out': scrypt.replace('ln=8', 'n=256'),
  };
  for (const [name, text] of Object.entries(accepted)) {
    it(`accepts ${name}, for the right password only`, async () => {
      const { ok, hash } = checkImportedHash(text);
      expect(ok).to.equal(true);
      const right = await hasher.verify(password, hash);
      expect(right.matches).to.equal(true);
      expect(right.upgraded).to.match(/^\$argon2id\$v=19\$m=64,t=1,p=1\$/);
      expect(await hasher.verify(`${password}!`, hash)).to.deep.equal({ matches: false });
    });
  }

  it('verifies a password that bcrypt cut short, and upgrades to the whole of it', async () => {
    const { matches, upgraded } = await hasher.verify(over72Bytes.password, over72Bytes.hash);
    expect(matches).to.equal(true);
    expect((await hasher.verify(over72Bytes.password, upgraded)).matches).to.equal(true);
    const cut = over72Bytes.password.slice(0, 72);
    expect((await hasher.verify(cut, upgraded)).matches).to.equal(false);
  });

  const refused = [
    ['an empty text', '', 'not in a known'],
    ['bare MD5', '5f4dcc3b5aa765d61d8327deb882cf99', 'not in a known'],
    ['the faulty bcrypt variant 2x', bcrypt.replace('2b', '2x'), 'not in a known'],
    ['an endless text', argon2 + 'A'.repeat(1e6), 'longer than 512'],
    ['a control character', `${argon2}\0`, 'not plain ASCII'],
    ['a missing digest', argon2.replace(/[^$]+$/, ''), 'field is missing'],
    ['a short digest', argon2.replace(/[^$]+$/, 'AAAAAAAA'), '16 to 128 bytes'],
    ['a digest that is not base64', `${argon2}*`, 'not base64'],
    ['a short salt', argon2.replace(/p=2\$[^$]+/, 'p=2$AAAA'), 'at least 8 bytes'],
    ['an unknown Argon2 version', argon2.replace('v=19', 'v=20'), '16 or 19'],
    ['a peppered hash', argon2.replace('p=2', 'p=2,keyid=AA'), 'only parameters supported'],
    ['a repeated parameter', argon2.replace('p=2', 'p=2,m=8'), 'given twice'],
    ['a missing parameter', argon2.replace(',p=2', ''), 'parameter p must be'],
    ['no passes', argon2.replace('t=2', 't=0'), 'parameter t must be'],
    ['less memory than Argon2 allows', argon2.replace('m=256', 'm=8'), '8 KiB for each lane'],
    ['4 GiB of Argon2', argon2.replace('m=256', 'm=4194304'), 'memory in KiB is 4194304'],
    ['many Argon2 passes', argon2.replace('t=2', 't=33'), 'passes is 33'],
    ['many Argon2 lanes', argon2.replace('p=2', 'p=17'), 'lanes is 17'],
    ['much Argon2 work', argon2.replace('m=256,t=2', 'm=262144,t=5'), 'times passes'],
    ['a cut-off bcrypt hash', bcrypt.slice(0, -1), '53 characters'],
    ['a bcrypt cost below the least', bcrypt.replace('$04$', '$03$'), 'at least 4'],
    ['a high bcrypt cost', bcrypt.replace('$04$', '$16$'), 'bcrypt cost is 16'],
    ['an scrypt cost of 1000', scrypt.replace('ln=8', 'n=1000'), 'power of two'],
    ['an infinite scrypt cost', scrypt.replace('ln=8', 'ln=9999'), 'power of two'],
    ['1 GiB of scrypt', scrypt.replace('ln=8', 'ln=20'), 'memory in KiB is 1048576'],
    ['huge scrypt blocks', scrypt.replace('r=8', 'r=1024'), 'block size is 1024'],
    ['many scrypt lanes', scrypt.replace('p=1', 'p=17'), 'lanes is 17'],
    ['much scrypt work', scrypt.replace('ln=8,r=8,p=1', 'ln=18,r=8,p=3'), 'times lanes'],
    ['PBKDF2 with MD5', pbkdf2.replace('sha256', 'md5'), 'SHA-1, SHA-256 and SHA-512'],
    ['many PBKDF2 iterations', pbkdf2.replace('$1000$', '$5000001$'), 'iterations is 5000001'],
    ['many PBKDF2 blocks', `$pbkdf2$1000000$AAAA$${'A'.repeat(160)}`, 'iterations is 6000000'],
  ];
  for (const [name, text, problem] of refused) {
    it(`refuses ${name}, and says why`, () => {
      expect(checkImportedHash(text)).to.have.property('problem').that.includes(problem);
    });
  }

  it('never quotes what it refuses, which may be a password', () => {
    for (const text of ['hunter2', '$argon2id$v=19$hunter2=1$AAAA$AAAA', 'pbkdf2_hunter2$1$a$AA']) {
      expect(checkImportedHash(text)).to.have.property('problem').that.does.not.include('hunter');
    }
  });
});
