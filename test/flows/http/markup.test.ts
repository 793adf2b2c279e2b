import { expect } from 'chai';
import { parse } from 'node-html-parser';
import { typePassword } from '../../support/protocol-steps.ts';
import { clientNamed, onEachBackend, PASSWORD, startServer } from '../../support/server.ts';

const markup = (label) => `"'></title><x-${label} x-live=1>&amp;{brand}<%= 7*7 %>`;
const [BRAND, APP, NAME, TYPED] = ['brand', 'app', 'name', 'typed'].map(markup);

/** It arrives letter for letter, as text or as a field's value, and makes no element or attribute. */
function expectText(html, written) {
  const dom = parse(html);
  const values = dom.querySelectorAll('input').map((input) => input.getAttribute('value'));
  expect([dom.textContent, ...values].join('\n')).to.include(written);
  expect(html).not.to.include('<x-');
  expect(dom.querySelector('[x-live]')).to.equal(null);
}

onEachBackend('Markup in what people write', (backend) => {
  let server;
  let app;
  before(async () => {
    server = await startServer(backend, {
      branding: { name: BRAND },
      clients: [clientNamed('wiki', { client_name: APP, first_party: false })],
    });
    app = await server.app();
  });
  after(() => server.stop());

  it("stays text in the service's and the app's name", async () => {
    const browser = server.browser();
    const { page } = await app.start(browser);
    const consent = await typePassword(page, await server.addUser());
    await consent.submit();
    const logout = await browser.open(app.logoutUrl({}));
    for (const { html } of [page, consent, logout, await consent.submit()]) {
      expectText(html, APP);
      expectText(html, BRAND);
    }
  });

  it('stays text when a hint or a refused value is shown again', async () => {
    const { page } = await app.start(server.browser(), { login_hint: TYPED });
    const signUp = await page.follow('Create an account');
    const refused = [await page.submit({ password: 'wrong' }), await signUp.submit()];
    for (const { html } of [page, signUp, ...refused]) expectText(html, TYPED);
  });

  it("stays text in a person's name, on pages and unchanged in tokens", async () => {
    const browser = server.browser();
    const signIn = await browser.open('/playground/start');
    await (await signIn.follow('Create an account')).submit({ email: 'name@example.com' });
    const join = await browser.open((await server.mailTo('name@example.com'))[0].link);
    const refused = await join.submit({ name: NAME, password: 'short' });
    const playground = await refused.submit({ password: PASSWORD });
    for (const { html } of [refused, playground, await browser.open('/account')]) {
      expectText(html, NAME);
    }
    expect((await app.signIn(browser)).claims().name).to.equal(NAME);
  });

  it('stays text in an error that a link brings to the playground', async () => {
    const browser = server.browser();
    const { headers } = await browser.send('/playground/start');
    const state = new URL(headers.location).searchParams.get('state');
    const query = new URLSearchParams({ state, error: 'x', error_description: TYPED });
    expectText((await browser.open(`/playground/callback?${query}`)).html, TYPED);
  });

  it('stays text in mail: in the sender, the subject and both bodies', async () => {
    const email = "o'hara&lt+{brand}@example.com";
    await server.addUser({ email });
    const { page } = await app.start(server.browser());
    expectText((await (await page.follow('Create an account')).submit({ email })).html, email);
    const [{ from, subject, text, html }] = await server.mailTo(email);
    expect(from).to.deep.equal({ name: BRAND, address: 'no-reply@localhost' });
    expect(subject).to.include(BRAND);
    for (const written of [BRAND, email]) {
      expect(text).to.include(written);
      expectText(html, written);
    }
  });
});
