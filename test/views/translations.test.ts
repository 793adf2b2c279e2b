import { expect } from 'chai';
import { parse } from 'node-html-parser';
import { bundledMessages, flatten, localesWith } from '../../views/catalogue.ts';
import { listViews, readView } from '../../views/files.ts';
import { sqlite, startServer } from '../support/server.ts';

/** What each bundled language must be seen to say. */
const WORDS = {
  es: {
    signIn: 'Inicia sesión',
    newDevice: 'Se inició sesión en tu cuenta desde un dispositivo nuevo',
    note: 'Texto traducido por un modelo de IA.',
  },
  id: {
    signIn: 'Masuk',
    newDevice: 'Ada yang masuk ke akun Anda di perangkat baru',
    note: 'Teks ini diterjemahkan oleh model AI.',
  },
};

/** The console, and alerts to administrators, are in English only. */
const ENGLISH = new Map(
  listViews('messages/en')
    .filter((name) => !name.startsWith('admin'))
    .flatMap((name) => flatten(JSON.parse(readView(`messages/en/${name}`))))
    .filter(([key]) => !/^(mail\.)?alert\./.test(key)),
);

const valuesIn = (text) => [...new Set(text.match(/\{\w*\}?|\}/g))].toSorted();
const notIn = (messages, others) => [...others.keys()].filter((key) => !messages.has(key));

describe('The bundled translations', () => {
  let server;
  before(async () => {
    server = await startServer(sqlite);
  });
  after(() => server.stop());

  const signInPage = (language) =>
    server.browser({ headers: { 'accept-language': language } }).open('/account');

  it('are each checked here', () => {
    expect(localesWith({})).to.have.members(['en', ...Object.keys(WORDS)]);
  });

  for (const [language, { signIn, newDevice, note }] of Object.entries(WORDS)) {
    const messages = bundledMessages(language);

    it(`have each English message that is translated, and no other: ${language}`, () => {
      expect(notIn(messages, ENGLISH), 'missing').to.eql([]);
      expect(notIn(ENGLISH, messages), 'left over').to.eql([]);
    });

    it(`keep every value, and leave no message empty: ${language}`, () => {
      for (const [key, text] of messages) {
        expect(text, key).to.match(/\S/);
        expect(valuesIn(text), key).to.eql(valuesIn(ENGLISH.get(key) ?? ''));
      }
    });

    it(`show the sign-in page, and say that a model translated it: ${language}`, async () => {
      const { title, dom } = await signInPage(language);
      expect(title).to.equal(signIn);
      expect(dom.querySelector('html').getAttribute('lang')).to.equal(language);
      expect(dom.querySelector('footer').textContent).to.include(note);
    });

    it(`mail a notice, and say so in both its text and its HTML: ${language}`, async () => {
      const { email, password } = await server.addUser();
      for (const browsersLanguage of [language, 'en']) {
        await (await signInPage(browsersLanguage)).submit({ username: email, password });
      }
      const { subject, text, html } = (await server.mailTo(email)).at(-1);
      expect(subject).to.include(newDevice);
      for (const form of [text, parse(html).querySelector('body').textContent]) {
        expect(form).to.include(newDevice).and.include(note);
      }
    });
  }
});
