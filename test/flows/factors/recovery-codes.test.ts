import { expect } from 'chai';
import {
  addPasskey,
  answer,
  confirm,
  newPerson,
  recoveryCodesOn,
  renewRecoveryCodes,
  totpCode,
  totpSeedOn,
  turnOnTwoStep,
  visit,
} from '../../support/people.ts';
import { recording, recordingMail } from '../../support/recording.ts';
import { onEachBackend, startServer } from '../../support/server.ts';

onEachBackend('Recovery codes', (backend) => {
  let server;
  let app;
  before(async () => {
    server = await startServer(backend);
    app = await server.app();
  });
  after(() => server.stop());

  async function codePage(person, browser = server.browser()) {
    const { page, finish } = await app.start(browser);
    return { finish, page: await (await answer(person, page)).follow('Use a recovery code') };
  }

  async function refusalOf(person, code) {
    const { page } = await codePage(person);
    return (await recording(server, () => page.submit({ code }))).reasons('auth.mfa.failed').join();
  }

  it('shows ten once, to copy, download or print, and stores none', async () => {
    const person = await newPerson(server);
    const setup = await visit(person, '/account/totp');
    const page = await setup.submit({ code: totpCode({ server, totpSeed: totpSeedOn(setup) }) });
    const codes = recoveryCodesOn(page);
    expect(new Set(codes).size).to.equal(10);
    expect(page.headers['cache-control']).to.include('no-store');
    expect(page.dom.querySelector('button[data-print]')).not.to.equal(null);
    const copied = page.dom.querySelector('button[data-copy]').getAttribute('data-copy');
    const file = decodeURIComponent(page.dom.querySelector('a[download]').getAttribute('href'));
    for (const sheet of [copied, file]) expect(sheet.split('\n')).to.include.members(codes);

    const kept = JSON.stringify([
      (await person.browser.open(page.url)).html,
      await server.account(person),
      await server.events({ subject: person.id }),
      await server.mailTo(person.email),
      server.logs,
    ]);
    for (const code of codes)
      expect(kept).not.to.include(code).and.not.include(code.replaceAll('-', ''));
  });

  it('issues them with the first second factor, and not again with the next', async () => {
    const person = await newPerson(server, { passkey: true });
    expect(person.recoveryCodes).to.equal(undefined);
    await turnOnTwoStep(person);
    const first = person.recoveryCodes;
    expect(first).to.have.length(10);
    await addPasskey(person);
    expect(person.recoveryCodes).to.equal(first);
  });

  it('gives none to an account that has only a password', async () => {
    const page = await confirm(await newPerson(server), '/account/recovery-codes');
    expect([page.status, recoveryCodesOn(page)]).to.eql([403, []]);
  });

  it('earns aal2 once, tells the owner and offers a fresh set', async () => {
    const person = await newPerson(server, { totp: true });
    const [code] = person.recoveryCodes;
    const { page, finish } = await codePage(person);
    const { result, types, mail } = await recordingMail(server, () => page.submit({ code }));
    expect(types).to.include('auth.recovery_code.used');
    expect(mail.map(({ to, subject }) => [to, subject])).to.eql([
      [person.email, 'Gatehouse: A recovery code was used'],
    ]);
    expect(result.text).to.include('Codes left: 9').and.include('Get a fresh set of codes');

    const { acr, amr } = (await finish(await result.follow('Continue to wiki'))).claims();
    expect(acr).to.equal('aal2');
    expect(amr).to.have.members(['pwd', 'otp', 'mfa']);
    expect(await refusalOf(person, code)).to.equal('recovery_code_unknown_or_used');
  });

  it('minds neither case, spaces nor hyphens', async () => {
    const person = await newPerson(server, { totp: true });
    const [first, second] = person.recoveryCodes;
    for (const code of [
      first.toLowerCase().replaceAll('-', ''),
      ` ${second.replaceAll('-', ' ')} `,
    ]) {
      const { page } = await codePage(person);
      expect((await page.submit({ code })).title).to.equal('You used a recovery code');
    }
  });

  it("refuses another account's code, and one from a set that was replaced", async () => {
    const ada = await newPerson(server, { totp: true });
    const grace = await newPerson(server, { totp: true });
    const [old] = ada.recoveryCodes;
    await renewRecoveryCodes(ada);
    for (const code of [grace.recoveryCodes[0], old]) {
      expect(await refusalOf(ada, code)).to.equal('recovery_code_unknown_or_used');
    }
    const { page } = await codePage(ada);
    expect((await page.submit({ code: ada.recoveryCodes[0] })).text).to.include('Codes left: 9');
  });

  it('lets somebody who lost the app get fresh codes and set up another', async () => {
    const person = await newPerson(server, { totp: true });
    const browser = server.browser();
    const { page } = await codePage(person, browser);
    const used = await page.submit({ code: person.recoveryCodes[0] });
    const renewed = await (await used.follow('Get a fresh set of codes')).submit();
    expect(recoveryCodesOn(renewed)).to.have.length(10);
    const setup = await browser.open('/account/totp');
    const done = await setup.submit({ code: totpCode({ server, totpSeed: totpSeedOn(setup) }) });
    expect(done.text).to.include('Your authenticator app is ready.');
  });

  it('offers every other way on the page of each factor', async () => {
    const person = await newPerson(server, { totp: true, passkey: true });
    const ways = ['Use a passkey', 'Use your authenticator app', 'Use a recovery code'];
    const titles = [];
    let page = await answer(person, await server.browser().open('/account'));
    for (const way of [ways[1], ways[2], ways[0]]) {
      page = await page.follow(way);
      titles.push(page.title);
      expect(page.dom.querySelector('summary').textContent).to.equal('Try another way');
      const offered = page.dom
        .querySelectorAll('a[href*="?method="]')
        .map((a) => a.textContent.trim());
      expect(offered).to.have.members(ways.filter((other) => other !== way));
    }
    expect(titles).to.eql(['Enter your code', 'Enter a recovery code', 'Use your passkey']);
  });
});
