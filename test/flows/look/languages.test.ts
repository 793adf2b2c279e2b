import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { readCatalogues } from '../../../src/startup/catalogues.ts';
import { sqlite, startServer } from '../../support/server.ts';
import { temporaryFolder } from '../../support/services.ts';

function folderWith(files) {
  const folder = join(temporaryFolder(), 'catalogues');
  mkdirSync(folder);
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

const FRENCH = {
  sign_in: { title: 'Connexion' },
  'mail.notice.heading': 'Avis de sécurité',
  'mail.sign_up.heading': 'Bienvenue',
};

describe('Languages', () => {
  let server;
  let app;
  before(async () => {
    const catalogues_dir = folderWith({
      'fr.json': JSON.stringify(FRENCH),
      'pt_BR.json': JSON.stringify({ 'sign_in.title': 'Entrar' }),
      'en.json': JSON.stringify({ 'sign_in.new_here': 'First visit?' }),
    });
    server = await startServer(sqlite, { languages: { catalogues_dir } });
    app = await server.app();
  });
  after(() => server.stop());

  const browserIn = (languages) => server.browser({ headers: { 'accept-language': languages } });
  const languageOf = (page) => page.dom.querySelector('html').getAttribute('lang');

  it("follows the browser's order, by language if not by region", async () => {
    for (const [header, language] of [
      ['de, fr-CA;q=0.8, en;q=0.5', 'fr'],
      ['pt-PT', 'pt-BR'],
      ['en;q=0.9, fr;q=0.1', 'en'],
      ['tlh, *', 'en'],
      ['__proto__, ../../x', 'en'],
    ]) {
      expect(languageOf(await browserIn(header).open('/account')), header).to.equal(language);
    }
  });

  it('shows in English what a catalogue lacks, and lets an operator reword English', async () => {
    const page = await browserIn('fr').open('/account');
    expect(page.title).to.equal('Connexion');
    expect(page.text).to.include('First visit?');
  });

  it("puts the app's ui_locales before the browser", async () => {
    const { page } = await app.start(browserIn('fr'), { ui_locales: 'de pt-BR' });
    expect(page.title).to.equal('Entrar');
  });

  it("puts the account's own choice before the browser", async () => {
    const [user, browser] = [await server.addUser(), browserIn('en')];
    await (await browser.open('/account')).submit({
      username: user.email,
      password: user.password,
    });
    const account = await server.account(user);
    const record = { ...account, profile: { locale: 'fr-BE' } };
    await server.services.store.commit([
      { op: 'replace', kind: 'account', record, revision: account.revision },
    ]);
    expect(languageOf(await browser.open('/account'))).to.equal('fr');
  });

  it("mails a newcomer in the page's language, and an owner never in a stranger's", async () => {
    const form = await (await browserIn('fr').open('/account')).follow('Create an account');
    await form.submit({ email: 'new@example.com' });
    expect((await server.mailTo('new@example.com'))[0].text).to.include('Bienvenue');

    const user = await server.addUser();
    for (const language of ['fr', 'en', 'pt-BR']) {
      const page = await browserIn(language).open('/account');
      await page.submit({ username: user.email, password: user.password });
    }
    const headings = (await server.mailTo(user.email)).map(({ text }) => text.split('\n')[0]);
    expect(headings).to.eql(['Avis de sécurité', 'Avis de sécurité']);
  });

  it('names what is wrong with a catalogue', () => {
    for (const [files, cause] of [
      [{ 'fr.json': '{"sign_in": {"titel": "x"}}' }, 'sign_in.titel; the nearest is sign_in.title'],
      [{ 'fr.json': '{"sign_in.to_app": "{appli}"}' }, 'sign_in.to_app has no value'],
      [{ 'fr.json': '{"sign_in": [1]}' }, 'may hold only objects and text'],
      [{ 'fr.json': '{"sign_in":' }, 'is not JSON'],
      [{ 'my words.json': '{}' }, 'must be named for a language'],
      [{ 'fr.yaml': '' }, 'must hold from 1 to 200 .json catalogues'],
    ]) {
      expect(() => readCatalogues(folderWith(files))).to.throw(cause);
    }
  });
});
