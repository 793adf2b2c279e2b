import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readdirSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { httpBrowser } from '../support/browser.ts';
import { relyingParty } from '../support/relying-party.ts';
import { clientNamed, PASSWORD } from '../support/server.ts';
import { freePort, temporaryFolder } from '../support/services.ts';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Without the settings of whoever runs the tests. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !name.startsWith('GATEHOUSE_')),
);

const run = async (cwd, program, ...args) =>
  (await promisify(execFile)(program, args, { cwd, env })).stdout;

async function packedFile() {
  const folder = temporaryFolder();
  await run(ROOT, 'npm', 'pack', '--silent', '--pack-destination', folder);
  return join(folder, readdirSync(folder)[0]);
}

/** A repository of the files as they are now, committed or not. */
async function gitUrl() {
  const folder = temporaryFolder();
  const filter = (path) => !/^(\.git|node_modules|dist|data)$/.test(relative(ROOT, path));
  cpSync(ROOT, folder, { recursive: true, filter });
  const author = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com'];
  await run(folder, 'git', 'init', '--quiet');
  await run(folder, 'git', 'add', '--all');
  await run(folder, 'git', ...author, 'commit', '--quiet', '--no-gpg-sign', '--message', 'Test');
  return `git+${pathToFileURL(folder)}`;
}

function whenReady(child) {
  let printed = '';
  return new Promise((resolve, reject) => {
    const collect = (chunk) => {
      printed += chunk;
      if (printed.includes('Gatehouse is ready')) resolve();
    };
    child.stdout.on('data', collect);
    child.stderr.on('data', collect);
    child.on('error', reject).on('close', () => reject(new Error(`It stopped:\n${printed}`)));
  });
}

for (const [source, locate] of [
  ["npm pack's file", packedFile],
  ['a git URL', gitUrl],
]) {
  describe(`Installed into an empty folder from ${source}`, () => {
    const client = clientNamed('wiki');
    let folder;
    let command;
    let child;
    let server;

    before(async () => {
      folder = temporaryFolder();
      const quickly = ['--no-audit', '--no-fund', '--prefer-offline'];
      await run(folder, 'npm', 'install', '--prefix', folder, ...quickly, await locate());
      command = join(folder, 'node_modules/.bin/gatehouse');

      const port = await freePort();
      server = { port, issuer: `http://localhost:${port}` };
      writeFileSync(join(folder, 'gatehouse.yaml'), JSON.stringify({ port, clients: [client] }));
      child = spawn(command, ['serve'], { cwd: folder, env });
      await whenReady(child);
    });
    after(() => child?.kill('SIGKILL'));

    it('signs a user in to an app', async () => {
      const invite = ['users', 'invite', 'ada@example.com', '--json'];
      const { link } = JSON.parse(await run(folder, command, ...invite));
      await (await httpBrowser(server).open(link)).submit({ name: 'Ada', password: PASSWORD });

      const app = await relyingParty(server, client);
      const ada = { email: 'ada@example.com', password: PASSWORD };
      const tokens = await app.signIn(httpBrowser(server), ada);
      expect(tokens.claims()).to.include({ email: ada.email, email_verified: true, acr: 'aal1' });
    });

    it('serves the styles and scripts that its sign-in page names', async () => {
      const browser = httpBrowser(server);
      const { dom } = await browser.open('/account');
      const assets = dom
        .querySelectorAll('link[rel=stylesheet], script[src]')
        .map((element) => element.getAttribute('href') ?? element.getAttribute('src'));
      expect(assets).to.have.length.above(1);
      for (const path of assets) expect((await browser.send(path)).status, path).to.equal(200);
    });

    it('stops cleanly when it is told to', async () => {
      child.kill('SIGTERM');
      expect(await once(child, 'exit')).to.eql([0, null]);
    });
  });
}
