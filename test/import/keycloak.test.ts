import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { createHasher } from '../../src/factors/password/hasher.ts';
import { verifyTotp } from '../../src/factors/totp.ts';
import { faultOf, outlineOf, rowsOf, SEED } from './files.ts';

/** From `kc.sh export` of Keycloak 26.7.3, without the realm's keys, clients and flows. */
const EXPORT = readFileSync(new URL('fixtures/keycloak-realm.json', import.meta.url), 'utf8');
const { users } = JSON.parse(EXPORT);
/** Keycloak showed `SEED` at enrolment, and accepted this code at this time. */
const ENROLMENT = { code: '109536', now: 1797856606226 };

const source = (username) => users.find((user) => user.username === username);
const usersFile = (...list) => JSON.stringify({ realm: 'sample', users: list });
const rowFor = async (user) => (await rowsOf(usersFile(user)))[0];

describe('importing a Keycloak export', () => {
  let rows;
  const row = (username) => rows[users.indexOf(source(username))];
  before(async () => {
    rows = await rowsOf(EXPORT);
  });

  it('gives a row for each user, at the line where the user starts', () => {
    const lines = EXPORT.split('\n');
    const ids = rows.map(({ line }) => /"id": "(.+)"/.exec(lines[line])[1]);
    expect(ids).to.eql(users.map(({ id }) => id));
  });

  it('reads a users file on one line like the whole realm', async () => {
    const again = await rowsOf(usersFile(...users));
    expect(again).to.eql(rows.map((one) => ({ ...one, line: 1 })));
  });

  it('keeps the id, the profile, the groups and the enabled flag', () => {
    const { passwordHash: _, ...profile } = row('argon2').user;
    expect(profile).to.eql({
      id: source('argon2').id,
      email: 'argon2@example.com',
      emailVerified: true,
      username: 'argon2',
      name: 'Zoë Example',
      groups: ['staff/finance', 'wiki editors'],
    });
    expect(row('disabled').user).to.include({ suspended: true, emailVerified: false });
  });

  const hasher = createHasher({
    argon2: { memory_kib: 7168, iterations: 1, parallelism: 1 },
    hashing: { concurrency: 2, queue: 2 },
  });
  for (const username of ['argon2', 'pbkdf2', 'pbkdf2-sha256', 'pbkdf2-sha512']) {
    it(`keeps a password that Keycloak hashed with ${username}`, async () => {
      const verify = (password) => hasher.verify(password, row(username).user.passwordHash);
      const results = await Promise.all([`pässword of ${username}`, 'another'].map(verify));
      expect(results.map(({ matches }) => matches)).to.eql([true, false]);
    });
  }

  it('keeps an authenticator app working', async () => {
    const seed = row('totp').user.totpSeed;
    expect(seed).to.equal(SEED);
    expect(await verifyTotp({ seed, lastStep: 0, drift: 1, ...ENROLMENT })).to.include({
      ok: true,
    });
  });

  it('does not make a temporary password permanent', () => {
    expect(row('temporary').user).not.to.have.property('passwordHash');
    expect(row('temporary').notes[0]).to.include('due to be changed');
  });

  it('says why a user cannot come', () => {
    expect(row('service-account-job').problem).to.include('service account of the client "job"');
    expect(row('no-address').problem).to.equal('email is missing');
    expect(row('totp-sha256').problem).to.include('not TOTP with SHA-1');
  });

  const [password, otp] = source('totp').credentials;
  const holding = (...credentials) => ({ ...source('argon2'), credentials });
  const altered = (credential, change) => ({
    ...credential,
    credentialData: JSON.stringify({ ...JSON.parse(credential.credentialData), ...change }),
  });

  it('takes a seed that Keycloak holds as base32', async () => {
    const secretData = JSON.stringify({ value: SEED });
    const credential = { ...altered(otp, { secretEncoding: 'BASE32' }), secretData };
    expect((await rowFor(holding(credential))).user.totpSeed).to.equal(SEED);
  });

  it('notes what it leaves behind', async () => {
    const { notes } = await rowFor({
      ...holding(password, otp, otp, { type: 'webauthn' }),
      username: 'with space',
      realmRoles: ['auditor'],
      attributes: { phone: ['1'] },
    });
    expect(notes).to.eql([
      'the username is not valid here, so the person signs in by address',
      'only the first of several authenticator apps is imported',
      'not imported: roles, attributes, passkeys or other credentials',
    ]);
  });

  for (const [what, user, problem] of [
    ['HOTP', holding(altered(otp, { subType: 'hotp' })), 'not TOTP with'],
    ['eight digits', holding(otp, altered(otp, { digits: 8 })), 'not TOTP with'],
    ['a longer period', holding(altered(otp, { period: 60 })), 'not TOTP with'],
    ['an OTP without a secret', holding({ ...otp, secretData: '{"value":""}' }), 'has no secret'],
    ['a lost OTP', { ...holding(password), totp: true }, 'second factor, "otp", cannot'],
    ['only a security key', holding(password, { type: 'webauthn' }), '"webauthn", cannot'],
    ['an unknown hash', holding(altered(password, { algorithm: 'md5' })), '"md5" is not supported'],
    ['a plain password', holding({ type: 'password', value: 'x' }), 'is not a hash'],
    ['a costly hash', holding(altered(password, { hashIterations: 999 })), 'too costly'],
    ['a wrong type', { ...holding(), enabled: 'no' }, 'enabled is not as Keycloak writes it'],
    ['no object', 7, 'the user is not as Keycloak writes it'],
    ['a huge record', { attributes: { a: ['x'.repeat(2 ** 20)] } }, 'larger than 1 MiB'],
  ]) {
    it(`reports a user with ${what}, and goes on`, async () => {
      const [bad, ...rest] = await outlineOf(usersFile(user, source('totp')));
      expect(bad).to.include(problem);
      expect(rest).to.eql(['1 totp@example.com']);
    });
  }

  it('reports federated users, and ignores a list named users deeper in the realm', async () => {
    const realm = { realm: 'r', clients: [{ users: [{}] }], federatedUsers: [{ id: 'f:1' }] };
    expect(await outlineOf(JSON.stringify(realm))).to.eql([
      '1 this person is kept in an outside directory, not in the export',
    ]);
  });

  for (const [what, content, message] of [
    ['has no users', '{"realm":"sample"}', '*-users-N.json'],
    ['holds several realms', `[${EXPORT},${EXPORT}]`, 'export with --realm NAME'],
    ['is cut short', EXPORT.slice(0, -400), 'ends in the middle'],
    ['is two files joined', EXPORT + EXPORT, 'the JSON is not valid'],
    ['is broken', '{\n"realm": "r",\n"users": [,]}', 'line 3: the JSON is not valid'],
    ['is nested without end', `{"realm":${'['.repeat(9999)}`, 'too long or too deep'],
  ]) {
    it(`refuses an export that ${what}`, async () => {
      expect(await faultOf(rowsOf(content))).to.include(message);
    });
  }
});
