import { expect } from 'chai';
import { z } from 'zod';
import { clientSchema } from '../../config/client-schema.ts';
import { describeProblems, settingsFrom } from '../../config/load.ts';
import { problemsOf, refusalOf } from './folder.ts';

const from = (input) => settingsFrom(input, '/srv');
const issuer = 'https://id.example.com';
const secret = 's'.repeat(32);
const job = { client_id: 'job', client_secret: secret, grant_types: ['client_credentials'] };
const api = { audience: 'https://api.example.com', scopes: ['read'], clients: ['added-later'] };
const allowed_aaguids = ['ee882879-721c-4913-9775-3dfcce97072a'];
const attested = (conveyance) => ({ privileged: { attestation: { conveyance, allowed_aaguids } } });

describe('derived settings', () => {
  for (const [input, normal, trial, signup, sender, rpId] of [
    [{ port: 81 }, 'http://localhost:81', true, 'open', 'localhost', 'localhost'],
    [{ issuer: 'http://127.0.0.1/' }, 'http://127.0.0.1', true, 'open', '127.0.0.1', '127.0.0.1'],
    [{ issuer: 'http://[::1]:81' }, 'http://[::1]:81', true, 'open', 'localhost', '[::1]'],
    [{ issuer: 'https://A.io:443/Id//' }, 'https://a.io/Id', false, 'invite', 'a.io', 'a.io'],
    [{ issuer: 'https://a.io', signup: 'open' }, 'https://a.io', false, 'open', 'a.io', 'a.io'],
  ]) {
    it(`follow from ${JSON.stringify(input)}`, () => {
      const { settings } = from(input);
      expect(settings).to.include({ issuer: normal, trial, signup, data_dir: '/srv/data' });
      expect([settings.mail.from, settings.passkeys.rp_id]).to.eql([`no-reply@${sender}`, rpId]);
    });
  }
});

describe('settings that depend on one another', () => {
  it('are accepted when they agree', () => {
    const { settings } = from({
      issuer,
      secret,
      mongodb_url: 'mongodb://db',
      redis_url: 'redis://cache',
      mail: { from: 'id@example.com' },
      passkeys: { rp_id: 'Example.com', trusted_roots: ['root.pem'] },
      tiers: attested('direct'),
      assurance: { aliases: { gold: 'aal2' } },
      limits: { mail_by_source: { first_wait: '1h', max_wait: '60m' } },
      apis: [api],
    });
    expect([settings.passkeys.rp_id, settings.mail.from]).to.eql(['example.com', 'id@example.com']);
  });

  const rp = (rp_id, at = issuer) => ({ issuer: at, passkeys: { rp_id } });
  const aaguids = 'tiers.privileged.attestation.allowed_aaguids';
  for (const [what, input, problem] of [
    ['http off localhost', { issuer: 'http://localhost.example.com' }, 'issuer: must be https'],
    ['an issuer with a query', { issuer: `${issuer}?` }, 'issuer: must not have a query'],
    ['an issuer with a fragment', { issuer: `${issuer}/#a` }, 'issuer: must not have a query'],
    ['an issuer with a user', { issuer: 'https://me@a.io' }, 'issuer: must not have a user name'],
    ['a sender with a name', { mail: { from: 'Id <a@a.io>' } }, 'mail.from: must be a bare'],
    ['an rp_id that is only a suffix', rp('ample.com'), 'passkeys.rp_id: must be'],
    ['an rp_id below the issuer', rp('a.id.example.com'), 'passkeys.rp_id: must be'],
    ['an rp_id that is a top-level domain', rp('com'), 'passkeys.rp_id: must be'],
    ['an rp_id that is part of an IP address', rp('0.1', 'https://10.0.0.1'), 'passkeys.rp_id:'],
    ['MongoDB without a secret', { mongodb_url: 'mongodb://db' }, 'mongodb_url: needs secret'],
    ['Redis without MongoDB', { redis_url: 'redis://cache' }, 'redis_url: needs mongodb_url'],
    ['a repeated client', { clients: [job, job] }, 'clients[1].client_id: repeats clients[0]'],
    ['a repeated audience', { apis: [api, api] }, 'apis[1].audience: repeats apis[0]'],
    ['a repeated group', { groups: [{ name: 'a' }, { name: 'a' }] }, 'groups[1].name: repeats'],
    [
      "the playground's client id",
      { clients: [{ ...job, client_id: 'gatehouse-playground' }] },
      'clients[0].client_id: is reserved',
    ],
    [
      'an alias that renames a level',
      { assurance: { aliases: { phr: 'aal1' } } },
      'assurance.aliases.phr: is a built-in level',
    ],
    [
      'an allow-list without attestation',
      { tiers: attested('none'), passkeys: { metadata_file: 'blob' } },
      `${aaguids}: needs conveyance`,
    ],
    ['an allow-list without roots', { tiers: attested('direct') }, `${aaguids}: needs passkeys.`],
    [
      'a first wait above the longest',
      { limits: { mail_by_source: { first_wait: '2h', max_wait: '1h' } } },
      'limits.mail_by_source.first_wait: must not be longer than max_wait',
    ],
  ]) {
    it(`refuse ${what}`, () => {
      const problems = problemsOf(refusalOf(() => from(input)));
      expect(problems.map((line) => line.slice(0, problem.length))).to.eql([problem]);
    });
  }
});

describe('warnings about settings', () => {
  const sound = { issuer, trusted_proxies: ['::1'], smtp_url: 'smtp://mail', host: '0.0.0.0' };
  const argon2 = (cost) => ({ passwords: { argon2: cost } });

  it('are absent when all is well', () => {
    for (const input of [
      { ...sound, clients: [{ ...job, client_secret: 'x'.repeat(20) }] },
      argon2({ memory_kib: 131072, iterations: 2 }),
      ...['localhost', '::1', '127.0.0.2'].map((host) => ({ host })),
    ]) {
      expect(from(input).warnings).to.eql([]);
    }
  });

  for (const [what, input, warning] of [
    ['a short client secret', { clients: [{ ...job, client_secret: 'x'.repeat(19) }] }, 'of job'],
    ['https without a proxy', { ...sound, trusted_proxies: [] }, 'trusted_proxies is empty'],
    ['no mail server', { ...sound, smtp_url: undefined }, 'smtp_url is not set'],
    ['a trial that others can reach', { host: '0.0.0.0' }, 'listening on 0.0.0.0'],
    ['fewer Argon2 passes', argon2({ iterations: 2 }), 'costs less'],
    ['less Argon2 memory', argon2({ memory_kib: 32768, iterations: 16 }), 'costs less'],
  ]) {
    it(`name ${what}`, () => {
      const { warnings } = from(input);
      expect(warnings).to.have.length(1);
      expect(warnings[0]).to.include(warning);
    });
  }
});

describe('describeProblems', () => {
  const describeAll = (schema, input) =>
    describeProblems(schema, input, schema.safeParse(input).error);

  it('explains a bad client', () => {
    const client = { client_id: 7, redirect_uri: 'x', grant_types: ['refresh-token'] };
    expect(describeAll(clientSchema, client)).to.eql([
      'client_id: must be text; put it in quotes',
      'grant_types[0]: must be one of authorization_code, refresh_token, client_credentials, urn:ietf:params:oauth:grant-type:device_code, urn:openid:params:grant-type:ciba, urn:ietf:params:oauth:grant-type:jwt-bearer; the nearest is refresh_token',
      'redirect_uri: is not a setting; the nearest valid name is redirect_uris',
    ]);
  });

  it('has plain words for the checks of any schema', () => {
    const schema = z.strictObject({
      empty: z.string().min(1),
      long: z.string().max(2),
      many: z.array(z.int()).max(1),
      big: z.int().max(9),
      id: z.guid(),
      own: z.string().refine(() => false, 'is never right'),
      names: z.record(z.string().regex(/^a$/), z.int()),
    });
    const input = { empty: '', long: 'abc', many: [1, 2], big: 10, id: 'x', own: '' };
    expect(describeAll(schema, { ...input, names: { b: 1 } })).to.eql([
      'empty: must not be empty',
      'long: must have at most 2 characters',
      'many: must have at most 1 item',
      'big: must be at most 9',
      'id: must be a valid GUID',
      'own: is never right',
      'names.b: has a name that must match /^a$/',
    ]);
  });
});
