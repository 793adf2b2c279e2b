import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join as joinPath } from 'node:path';
import { expect } from 'chai';
import { onEachBackend, PASSWORD, startServer } from '../../support/server.ts';
import { temporaryFolder } from '../../support/services.ts';
import { accountAt, invite, openJoinPage } from '../../support/sign-up-steps.ts';

const BREACHED = 'marble trumpet glacier onion';

const REFUSED = [
  ['fourteen characters', 'vK9 tundra.owl', 'password_too_short', 'at least 15'],
  [
    'eight emoji, which are sixteen UTF-16 units',
    '🦊🌋🎻🧭🪁🍋🚂🔭',
    'password_too_short',
    'at least 15',
  ],
  ['257 characters', PASSWORD.padEnd(257, ' and more'), 'password_too_long', 'at most 256'],
  ['a common password', '1qaz2wsx3edc4rfv', 'password_common', 'most common'],
  ['a pattern', 'abcdefghijklmnopqrs', 'password_guessable', 'easy to guess'],
  ['a breached password', BREACHED, 'password_breached', 'data breach'],
  ['the address', 'wilhelmina.quist@example.com', 'password_context', 'too close'],
  ['the name in the same form', 'Bartholomew Okonkwo1', 'password_context', 'too close'],
  ["the service's name", 'gatehouse-gatehouse', 'password_context', 'too close'],
];

onEachBackend('Choosing a password', (backend) => {
  const [email, name] = ['wilhelmina.quist@example.com', 'Bartholomew Okonkwo'];
  let server;
  let asked;
  before(async () => {
    const file = joinPath(temporaryFolder(), 'breached.txt');
    writeFileSync(file, `${createHash('sha1').update(BREACHED).digest('hex').toUpperCase()}:3\n`);
    server = await startServer(backend, {
      passwords: { breached: { file } },
      groups: [{ name: 'finance', minimum_acr: 'aal2' }],
    });
    asked = await openJoinPage(server, email);
  });
  after(() => server.stop());

  for (const [what, password, reason, words] of REFUSED) {
    it(`refuses ${what}, says why, and keeps the name and the link`, async () => {
      const page = await asked.join.submit({ name, password });
      expect(page).to.include({ status: 400, title: 'Finish your account' });
      expect(page.error).to.include(words);
      expect(page.form().fields).to.include({ name, password: '' });
      expect(await server.lastReason('account.sign_up.failed')).to.equal(reason);
      expect(await accountAt(server, email)).to.equal(undefined);
    });
  }

  it('has no rules of composition, from 15 code points to 256', async () => {
    const longest = String.fromCodePoint(
      ...Array.from({ length: 256 }, (_, n) => 0x1f300 + ((n * n * 7 + n) % 577)),
    );
    for (const password of ['fog oxen dwells', longest]) {
      const own = `length-${password.length}@example.com`;
      const { app, join, finish } = await openJoinPage(server, own);
      const { sub } = (await finish(await join.submit({ password }))).claims();
      const again = await app.signIn(server.browser(), { email: own, password });
      expect(again.claims().sub).to.equal(sub);
    }
  });

  it('applies to invitations, with eight characters where policy wants two factors', async () => {
    const choose = async (groups, password) => {
      const { value } = await invite(server, `in-${groups.length}@example.com`, { groups });
      const browser = server.browser();
      return { browser, page: await (await browser.open(value.url)).submit({ password }) };
    };
    expect((await choose([], 'vK9.tuw#Lq')).page.error).to.include('at least 15');
    expect((await choose(['finance'], 'vK9.tuw')).page.error).to.include('at least 8');
    const { browser, page } = await choose(['finance'], 'vK9.tuw#Lq');
    expect(page.title).to.equal('Add a second step');
    expect(await browser.sessionCookie()).to.equal(undefined);
  });

  it('refuses a name that is too long, and says so', async () => {
    const page = await asked.join.submit({ name: 'n'.repeat(129), password: PASSWORD });
    expect(page).to.include({ status: 400, error: 'A name can have at most 128 characters.' });
  });
});
