import { expect } from 'chai';
import { faultOf, HASH, outlineOf, rowsOf, SEED } from './files.ts';

const email = 'a@example.com';
const rowFor = async (fields) => (await rowsOf(JSON.stringify({ email, ...fields })))[0];

describe('importing JSON Lines', () => {
  it('takes native types, nulls and keys in any style', async () => {
    const { user } = await rowFor({
      emailVerified: true,
      username: 'A@example.com',
      name: null,
      groups: ['staff', ' staff ', 'finance'],
      password_hash: `{argon2}${HASH}`,
      totp_secret: SEED.toLowerCase().replace(/..../g, '$& '),
      id: 42,
    });
    expect(user).to.eql({
      email,
      emailVerified: true,
      groups: ['staff', 'finance'],
      passwordHash: HASH,
      totpSeed: SEED,
      id: '42',
    });
  });

  it('reports each bad line without quoting it, and goes on', async () => {
    const lines = ['# staff', `{"totp_secret":${SEED}}`, '', '[]', 'x'.repeat(70_000)];
    expect(await outlineOf([...lines, JSON.stringify({ email })].join('\n'))).to.eql([
      '1 the line is not valid JSON',
      '2 the line is not valid JSON',
      '4 the line must be one JSON object',
      '5 the line is longer than 65536 characters',
      `6 ${email}`,
    ]);
  });

  it('explains that an array or an indented object is not JSON Lines', async () => {
    for (const content of [JSON.stringify([{ email }]), JSON.stringify({ email }, null, 2)]) {
      expect(await faultOf(rowsOf(content))).to.include('one object a line');
    }
  });
});

describe('the fields of an imported person', () => {
  it('count an address as verified only on a clear yes', async () => {
    const verified = async (value) => (await rowFor({ email_verified: value })).user.emailVerified;
    for (const yes of [true, 1, 'TRUE', 'Yes', '1', 'WAHR']) {
      expect(await verified(yes), yes).to.equal(true);
    }
    for (const no of [undefined, null, '', false, 0, 'FALSE', 'no']) {
      expect(await verified(no), no).to.equal(false);
    }
  });

  it('keep an id of 255 characters as it is', async () => {
    const id = 'Ldap|A b'.padEnd(255, '~');
    expect((await rowFor({ id })).user.id).to.equal(id);
  });

  for (const [what, fields, problem] of [
    ['no address', { email: ' ' }, 'email is missing'],
    ['a bad address', { email: 'a@b@c' }, 'email is not a valid address'],
    ['a long address', { email: `${'a'.repeat(65)}@x.io` }, 'email is too long'],
    ['an address that is not text', { email: { $ne: null } }, 'email must be text'],
    ['an unclear flag', { email_verified: 'maybe' }, 'email_verified must be true or false'],
    ["another's address as username", { username: 'b@example.com' }, 'username must be'],
    ['a long name', { name: 'n'.repeat(129) }, 'name is longer than 128'],
    ['a huge field', { name: ' '.repeat(20_000) }, 'name is longer than 16384'],
    ['a bad group', { groups: ['a,b'] }, 'groups has a name with a comma'],
    ['groups in brackets', { groups: '{a,b}' }, 'without brackets'],
    ['too many groups', { groups: [...Array(101).keys()] }, 'more than 100 names'],
    ['a plain password', { password_hash: 'hunter2' }, 'not in a known'],
    ['a costly hash', { password_hash: HASH.replace('7168', '9999999') }, 'too costly'],
    ['a bad seed', { totp_secret: 'hunter2' }, 'totp_secret must be base32'],
    ['a long id', { id: 'i'.repeat(256) }, 'id must be at most 255'],
    ['an id outside ASCII', { id: 'é' }, 'id must be at most 255 printable ASCII'],
    ['an id too large for JSON', { id: 2 ** 60 }, 'id must be text'],
    ['an id that a spreadsheet rounded', { id: '1.23457E+17' }, 'id was rewritten'],
    ['an id that gained a point', { id: '12.0' }, 'id was rewritten'],
    ['an unknown key', { totp_seed: SEED }, 'the nearest valid name is totp_secret'],
    ['a key given twice', { Email: email }, 'email is given twice'],
  ]) {
    it(`refuse ${what}`, async () => {
      expect((await rowFor(fields)).problem)
        .to.include(problem)
        .and.not.match(new RegExp(`hunter2|${SEED}|${HASH.slice(-20)}`));
    });
  }
});
