import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { useBreakGlass } from '../../src/ceremonies/administration/break-glass.ts';
import { apiCaller } from '../api/caller.ts';
import { newPerson, signIn } from '../support/people.ts';
import { relyingParty } from '../support/relying-party.ts';
import { onEachBackend, sqlite, startServer } from '../support/server.ts';
import { temporaryFolder } from '../support/services.ts';
import { VISITOR } from '../support/staff.ts';
import { terminalOf, terminalWith } from './terminal.ts';

describe('Managing the service from the command line, while the server runs', () => {
  let server;
  let cli;
  before(async () => {
    server = await startServer(sqlite);
    cli = terminalOf(server);
  });
  after(() => server.stop());

  it('adds an app that works at once, and edits only what it is told to', async () => {
    const add = 'clients add shop --redirect-uri https://shop.example/cb --first-party --no-pkce';
    const client = await cli.json(add, '--name', 'Shop', '--access-token-lifetime', '90');
    const app = await relyingParty(server, client);
    const tokens = await app.signIn(server.browser(), await server.addUser());
    expect(tokens).to.include({ expires_in: 90 }).and.have.property('refresh_token');

    await cli.succeed('clients edit shop --no-first-party --unset client_name --allowed-group a');
    const edited = await cli.json('clients show shop');
    expect(edited).to.deep.include({
      first_party: false,
      require_pkce: false,
      allowed_groups: ['a'],
      access_token_lifetime: 90,
      redirect_uris: ['https://shop.example/cb'],
    });
    expect(edited).not.to.have.any.keys('client_name', 'client_secret');

    const statusWith = async (one) => (await one.post('/introspect', { token: 'x' })).status;
    expect(await statusWith(app)).to.equal(200);
    const rotated = await cli.json('clients rotate-secret shop --overlap 0s');
    const next = await relyingParty(server, { ...client, ...rotated });
    expect([await statusWith(app), await statusWith(next)]).to.eql([401, 200]);
    await cli.succeed('clients remove shop');
    expect(await cli.json('clients list --search shop')).to.eql([]);
  });

  it("changes one part of a group's policy, and keeps the rest", async () => {
    await cli.succeed('groups set ops --minimum-acr phr --privileged');
    await cli.succeed('groups set ops --enrolment-grace 7d');
    const [ops] = await cli.json('groups list');
    expect(ops).to.include({ minimum_acr: 'phr', privileged: true, enrolment_grace: '7d' });
    await cli.succeed('groups remove ops');
    expect(await cli.json('groups list')).to.eql([]);
  });

  it('makes, rotates and revokes an API key', async () => {
    const statusWith = async ({ secret }) =>
      (await apiCaller(server, secret).call('listUsers')).status;
    const made = await cli.json('api-keys create Backup --permission users:read');
    expect(await statusWith(made)).to.equal(200);
    expect(await cli.succeed('api-keys list'))
      .to.include('Backup')
      .and.not.include(made.secret);
    const rotated = await cli.json('api-keys rotate --overlap 0s', made.key.id);
    expect([await statusWith(made), await statusWith(rotated)]).to.eql([401, 200]);
    await cli.succeed('api-keys revoke', made.key.id);
    expect(await statusWith(rotated)).to.equal(401);
  });

  it('prints a break-glass secret, and lists its use', async () => {
    const { secret } = await cli.json('break-glass create Safe');
    await useBreakGlass(server.services, VISITOR, { secret, reason: 'Outage' });
    expect((await cli.json('break-glass list'))[0]).to.include({ name: 'safe', reason: 'Outage' });
    expect(await cli.succeed('status overview')).to.include('no_break_glass');
    await cli.succeed('break-glass remove Safe');
    expect(await cli.json('break-glass list')).to.eql([]);
  });

  it('stages new signing keys, or replaces them now', async () => {
    expect(await cli.succeed('keys rotate')).to.include('shows when they sign');
    const staged = await cli.json('keys list');
    expect(staged.map(({ stage }) => stage).join()).to.equal('signing,signing,published,published');
    expect(await cli.succeed('keys rotate --now')).to.include('the old ones are withdrawn');
    const replaced = (await cli.json('keys list')).map(({ kid }) => kid);
    expect(replaced).to.have.length(2);
    expect(staged.filter(({ kid }) => replaced.includes(kid))).to.eql([]);
  });

  for (const [command, cause] of [
    ['clients add wiki --service', 'a client with that id already'],
    ['clients add app', 'redirect_uris'],
    ['clients add app --service --public', 'cannot be used with'],
    ['clients add app --service --jwks {', 'must be JSON'],
    ['clients edit wiki --name Wiki', 'settings file'],
    ['clients edit wiki --unset scopes', 'the nearest valid name is scope'],
    ['clients remove nothing', 'There is no such client.'],
    ['groups set ops --minimum-acr aal3', 'must be one of aal1, aal2, phr, phrh'],
    ['api-keys create Robot --permission requests:approve', 'permissions[0]: must be one of'],
    ['api-keys create Robot --permission users:read --lifetime 999d', 'at most 365 days'],
  ]) {
    it(`fails with one line that says ${cause}`, async () => {
      expect(await cli.failure(command)).to.include(cause);
    });
  }
});

onEachBackend('gatehouse keys rotate-secret', (backend) => {
  it('leaves passwords, TOTP and client secrets working under the new secret', async () => {
    const server = await startServer(backend);
    try {
      const person = await newPerson(server, { totp: true });
      const { secret: old, data_dir } = server.settings;
      const stored = () => readFileSync(join(data_dir, 'master-secret'), 'utf8').trim();
      const [before, secret] = [old ?? stored(), old && `${old}, and its successor`];

      await terminalOf(server, { GATEHOUSE_NEW_SECRET: secret }).succeed('keys rotate-secret');
      const stale = terminalOf({ settings: { ...server.settings, secret: before } });
      expect(await stale.failure('keys list')).to.include('master secret');
      await server.restart({ secret });
      const tokens = await (await server.app()).signIn(await signIn(person));
      expect(tokens.claims().acr).to.equal('aal2');
    } finally {
      await server.stop();
    }
  });
});

describe('The command line, with no database', () => {
  it('changes nothing and makes nothing when it is run from the wrong folder', async () => {
    const data_dir = temporaryFolder();
    for (const command of ['keys rotate --now', 'keys rotate-secret', 'break-glass create a']) {
      expect(await terminalWith({ data_dir }).failure(command)).to.include('There is no database');
    }
    expect(readdirSync(data_dir)).to.eql([]);
  });

  it('checks the network files with the settings', async () => {
    const check = (content) =>
      terminalWith({ network: { tor_file: terminalWith({}).file('tor.txt', content) } });
    expect(await check('192.0.2.1\n').succeed('config check')).to.include('are valid');
    expect(await check('<html>\n').failure('config check')).to.include('network.tor_file');
  });
});
