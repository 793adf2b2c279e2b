import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { HASH, SEED } from '../import/files.ts';
import { credentialsOf, signIn } from '../support/people.ts';
import { onEachBackend, startServer } from '../support/server.ts';
import { terminalOf } from './terminal.ts';

const KEYCLOAK = fileURLToPath(new URL('../import/fixtures/keycloak-realm.json', import.meta.url));

onEachBackend('gatehouse users import', (backend) => {
  let server;
  let cli;
  before(async () => {
    server = await startServer(backend);
    cli = terminalOf(server);
  });
  after(() => server.stop());

  const found = async (search) => (await cli.json('users list --search', search)).length;

  it('names each bad row by line, alike in a dry run, a real one and a rerun', async () => {
    await server.addUser({ username: 'taken' });
    const rows = [
      'email,username,password_hash',
      `csv1@example.com,one,"${HASH}"`,
      'not an address,,',
      'CSV1@example.com,,',
      'csv2@example.com,Taken,',
      'csv3@example.com,,5f4dcc3b5aa765d61d8327deb882cf99',
      'csv4@example.com,,',
    ];
    const file = cli.file('users.csv', `${rows.join('\n')}\n`);

    const dry = await cli.attempt('users import --dry-run', file);
    expect(dry).to.include({
      status: 1,
      stdout: 'Would import 2, already present 0, refused 4.\n',
    });
    expect(dry.stderr.match(/^line \d+/gm)).to.eql(['line 3', 'line 4', 'line 5', 'line 6']);
    expect(dry.stderr).to.include('username taken is taken').and.not.include('5f4dcc3b');
    expect(await found('csv')).to.equal(0);

    const stdout = 'Imported 2, already present 0, refused 4.\n';
    expect(await cli.attempt('users import', file)).to.eql({ ...dry, stdout });
    const again = await cli.attempt('users import', file);
    expect(again).to.eql({ ...dry, stdout: 'Imported 0, already present 2, refused 4.\n' });
    expect(await found('csv')).to.equal(2);
  });

  it('refuses a repeat that is far from the first, in a dry run too', async () => {
    const rows = Array.from({ length: 400 }, (_, n) => ({
      email: `far${n}@example.com`,
      username: `far${n}`,
    }));
    rows.push({ email: 'far0@example.com', totp_secret: SEED });
    rows.push({ email: 'near@example.com', username: 'FAR1' });
    const file = cli.file('users.jsonl', rows.map((row) => JSON.stringify(row)).join('\n'));
    for (const command of ['users import --json --dry-run', 'users import --json']) {
      const { stdout, stderr } = await cli.attempt(command, file);
      expect(JSON.parse(stdout)).to.include({ imported: 400, present: 0, refused: 2 });
      expect(stderr).to.equal(
        'line 401: far0@example.com is on line 1 too\nline 402: the username far1 is on line 2 too\n',
      );
    }
    expect(await found('far')).to.equal(400);
  });

  it("lets Keycloak's users sign in with their old passwords and TOTP, as the same sub", async () => {
    const { stdout } = await cli.attempt('users import', KEYCLOAK);
    expect(stdout).to.equal('Imported 8, already present 0, refused 3.\n');

    const app = await server.app();
    for (const [username, acr] of [
      ['pbkdf2-sha256', 'aal1'],
      ['totp', 'aal2'],
    ]) {
      const { id, email } = await cli.json('users show', username);
      const person = { server, id, email, password: `pässword of ${username}`, totpSeed: SEED };
      const tokens = await app.signIn(await signIn(person));
      expect(tokens.claims()).to.include({ sub: id, acr });
      expect(readFileSync(KEYCLOAK, 'utf8')).to.include(`"id": "${id}"`);
      const [{ hash }] = await credentialsOf(person, 'password');
      expect(hash).to.match(/^\$argon2id\$/);
    }
  });

  it('leaves out a column or key only when it is told to', async () => {
    const files = {
      csv: 'email,Remarks,name\nextra.csv@example.com,#N/A,\u001b[32mAda\u001b[0m\n',
      jsonl: '{"email":"extra.jsonl@example.com","remarks":{},"name":"Ada"}\n',
    };
    for (const [format, content] of Object.entries(files)) {
      const file = cli.file('extra', content);
      expect((await cli.attempt('users import', file)).stderr).to.include('--ignore');
      expect(await found(`extra.${format}`)).to.equal(0);
      await cli.succeed('users import --ignore remarks', file);
      expect((await cli.json('users show', `extra.${format}@example.com`)).name).to.equal('Ada');
    }
  });

  it('says how far it got in an export that is cut short, and goes on from there', async () => {
    const users = Array.from({ length: 210 }, (_, n) => ({ email: `cut${n}@example.com` }));
    const whole = JSON.stringify({ realm: 'sample', users });
    const cut = await cli.attempt('users import', cli.file('cut.json', whole.slice(0, -20)));
    expect(cut.status).to.equal(1);
    expect(cut.stderr).to.match(/Stopped after importing 200.* ends in the middle of its JSON/);
    const totals = await cli.json('users import', cli.file('whole.json', whole));
    expect(totals).to.include({ imported: 10, present: 200, refused: 0 });
  });

  it('fails with one line for a file that it cannot read', async () => {
    expect(await cli.failure('users import /no/such.csv')).to.equal('/no/such.csv does not exist');
  });
});
