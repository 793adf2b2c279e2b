import { expect } from 'chai';
import { parse } from 'node-html-parser';
import { EVENT_TYPES } from '../../src/domain/events.ts';
import { readView } from '../../views/files.ts';
import { writeMail } from '../../views/mail.ts';
import { createViews } from '../../views/views.ts';
import { nameOf, sampleMail } from './sample-mail.ts';

const MARKUP = `</title><img src=x onerror="alert('{brand}')">&amp;`;
const issuer = 'https://id.example.com';
const tags = (html) =>
  parse(html)
    .querySelectorAll('*')
    .map(({ tagName }) => tagName);
const bodyText = (html) => parse(html).querySelector('body').textContent;

describe('Mail', () => {
  const plain = createViews({ issuer, brand: 'Example' });
  const marked = createViews({ issuer, brand: MARKUP });
  const notice = sampleMail(MARKUP).find(({ template }) => template === 'notice');

  it('has a sample of every template in these tests', () => {
    const worded = Object.entries(JSON.parse(readView('messages/en/mail.json')).mail)
      .filter(([, parts]) => parts.subject)
      .map(([template]) => template);
    expect(sampleMail().map(({ template }) => template)).to.include.members(worded);
  });

  for (const [index, mail] of sampleMail().entries()) {
    it(`says the same in text and in HTML: ${nameOf(mail)}`, () => {
      const { subject, text, html } = writeMail(plain, mail);
      expect(`${subject}\n${text}`)
        .to.contain('Example')
        .and.not.match(/undefined|[{}]| [ .,]/);
      // Only the button's address is spelt out. A recovery's status is a plain link.
      const pieces = text.split(/:?\n+|: /).filter((piece) => piece !== mail.recovery?.statusUrl);
      for (const piece of pieces) expect(bodyText(html)).to.contain(piece);

      const links = parse(html).querySelectorAll('a');
      const urls = text.match(/^https:\S+$/gm) ?? [];
      expect(links.map((link) => link.getAttribute('href'))).to.deep.equal(urls);
      for (const secret of [mail.link, mail.code].filter(Boolean)) {
        expect(text.split('\n')).to.include(secret);
        expect(subject).not.to.contain(secret);
      }
    });

    it(`keeps markup in names as text: ${nameOf(mail)}`, () => {
      const { html } = writeMail(marked, sampleMail(MARKUP, `${MARKUP}@example.com`)[index]);
      expect(html).not.to.contain('<img');
      expect(tags(html)).to.deep.equal(tags(writeMail(plain, mail).html));
      expect(bodyText(html)).to.contain(MARKUP);
    });
  }

  it('quotes a chosen name as it was typed, and never in the subject of a notice', () => {
    const { text, html } = writeMail(plain, notice);
    expect(text).to.contain(MARKUP);
    expect(bodyText(html)).to.contain(MARKUP);
    for (const event of EVENT_TYPES) {
      const written = writeMail(plain, { ...notice, event });
      expect(written.subject, event)
        .to.match(/^Example: \S+( \S+)+$/)
        .and.not.contain('<');
      expect(written.html, event).not.to.contain('<img');
    }
  });

  it('puts an exception and a campaign into words for administrators', () => {
    const alert = sampleMail().find(({ template }) => template === 'alert');
    expect(writeMail(plain, alert).text).to.match(/What: Any passkey, until Feb 14, 2030, 9:30/);
    const campaign = { event: 'defence.campaign.started', reason: 'stuffing', detail: 'by_asn 7' };
    expect(writeMail(plain, { ...alert, ...campaign }).text)
      .to.contain('What: Credential stuffing from the network AS7')
      .and.not.contain('Reason');
  });

  it('does not repeat a browser’s own description of itself', () => {
    const { text } = writeMail(plain, { ...notice, userAgent: 'Call-this-number/1.0 now' });
    expect(text).to.contain('Unknown device').and.not.contain('Call');
  });
});
