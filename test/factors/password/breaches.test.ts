import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { inBreachRange } from '../../../src/factors/password/breach-range.ts';
import { createPasswordPolicy } from '../../../src/factors/password/policy.ts';

const sha1 = (text) => createHash('sha1').update(text).digest('hex').toUpperCase();
const PASSWORD = 'plum orbit canvas café';
const [PREFIX, SUFFIX] = [sha1(PASSWORD).slice(0, 5), sha1(PASSWORD).slice(5)];
const EXPECTATIONS = { minLength: 15, context: [] };
const BREACHED = { ok: false, code: 'password_breached', reason: 'password_breached' };

describe('breached passwords', () => {
  let warnings, folder, file, server, url, requests, answer;
  const policyWith = (breached) =>
    createPasswordPolicy({ max_length: 256, breached }, (message) => warnings.push(message));

  beforeEach(async () => {
    warnings = [];
    requests = [];
    folder = await mkdtemp(join(tmpdir(), 'gatehouse-breaches-'));
    file = join(folder, 'hashes.txt');
    server = createServer((request, response) => {
      requests.push([request.url, request.headers['add-padding']]);
      answer(response);
    }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    url = `http://127.0.0.1:${server.address().port}/range/`;
  });

  afterEach(async () => {
    server.close().closeAllConnections();
    await rm(folder, { recursive: true });
  });

  describe('from a range service', () => {
    it('refuses a listed password, having sent only a prefix and asked for padding', async () => {
      answer = (response) => response.end(`${'0'.repeat(35)}:4\r\n${SUFFIX.toLowerCase()}:12\r\n`);
      const outcome = await policyWith({ range_url: url }).check(
        PASSWORD.normalize('NFD'),
        EXPECTATIONS,
      );
      expect(outcome).to.deep.equal(BREACHED);
      expect(requests).to.deep.equal([[`/range/${PREFIX}`, 'true']]);
    });

    it('ignores padding and other hashes', async () => {
      answer = (response) => response.end(`${'0'.repeat(35)}:4\r\n${SUFFIX}:0`);
      expect(await policyWith({ range_url: url }).isBreached(PASSWORD)).to.equal(false);
      expect(warnings).to.deep.equal([]);
    });

    for (const [fault, reply, warning] of [
      ['an error', (response) => response.writeHead(503).end(), 'status 503'],
      ['a redirect', (response) => response.writeHead(302, { location: '/' }).end(), 'status 302'],
      ['a web page', (response) => response.end('<html>Sign in</html>'), 'not a list'],
      ['a huge reply', (response) => response.end(`${SUFFIX}:1\n`.repeat(1e5)), 'reply is over'],
      ['a dropped connection', (response) => response.destroy(), 'closed'],
    ]) {
      it(`warns of ${fault} and lets the password through`, async () => {
        answer = reply;
        const outcome = await policyWith({ range_url: url }).check(PASSWORD, EXPECTATIONS);
        expect(outcome).to.include({ ok: true });
        expect(warnings).to.have.length(1);
        expect(warnings[0]).to.include('range_url').and.include(warning).and.not.include(PREFIX);
      });
    }

    it('keeps the URL out of a warning', async () => {
      await policyWith({ range_url: url.replace('//', '//user:secret@') }).isBreached(PASSWORD);
      expect(warnings).to.have.length(1);
      expect(warnings[0]).not.to.include('secret').and.not.to.include(PREFIX);
    });

    it('gives up on a reply that never starts, or never ends', async () => {
      for (answer of [() => {}, (response) => response.write(SUFFIX)]) {
        const error = await inBreachRange(url, sha1(PASSWORD), 50).catch((thrown) => thrown);
        expect(error.name).to.equal('TimeoutError');
      }
    });
  });

  describe('from a sorted file', () => {
    for (const [layout, count, write] of [
      ['a single line', 1, (lines) => lines.join('')],
      ['Unix lines', 100, (lines) => `${lines.join('\n')}\n\n`],
      ['Windows lines', 100, (lines) => `\ufeff${lines.join('\r\n')}`],
      ['lower case', 7, (lines) => lines.join('\n').toLowerCase()],
    ]) {
      it(`finds every entry and no other in ${layout}`, async () => {
        const listed = Array.from({ length: count }, (_, index) => `listed ${index}`);
        const lines = listed.map((password, index) => `${sha1(password)}:${1 + index ** 4}`);
        await writeFile(file, write(lines.sort()));
        const policy = policyWith({ file });
        for (const password of listed) {
          expect(await policy.isBreached(password), password).to.equal(true);
          expect(await policy.isBreached(`un${password}`), password).to.equal(false);
        }
        expect(warnings).to.deep.equal([]);
      });
    }

    for (const [fault, content, warning] of [
      ['missing', undefined, 'ENOENT'],
      ['empty', '', 'empty'],
      ['of plain passwords', 'hunter2\n'.repeat(100), 'not a list'],
      ['without lines', 'A'.repeat(10_000), 'not a list'],
    ]) {
      it(`warns of a file that is ${fault}, and still asks the service`, async () => {
        if (content !== undefined) await writeFile(file, content);
        answer = (response) => response.end(`${SUFFIX}:1`);
        const outcome = await policyWith({ file, range_url: url }).check(PASSWORD, EXPECTATIONS);
        expect(outcome).to.deep.equal(BREACHED);
        expect(warnings).to.have.length(1);
        expect(warnings[0]).to.include('breached.file').and.include(warning);
      });
    }
  });
});
