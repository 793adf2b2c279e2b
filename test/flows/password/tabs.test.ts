import { expect } from 'chai';
import { FLOW_LIFETIME } from '../../../src/domain/flow.ts';
import { HOUR } from '../../../src/domain/time.ts';
import { silently, times, typePassword } from '../../support/protocol-steps.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

onEachBackend('Tabs, Back and stale pages', (backend) => {
  let server;
  let wiki;
  let chat;
  let browser;
  let user;
  before(async () => {
    server = await startServer(backend, {
      clients: [clientNamed('wiki'), clientNamed('chat', { first_party: false })],
    });
    [wiki, chat] = [await server.app('wiki'), await server.app('chat')];
    await server.jobs.sweep.stop();
  });
  beforeEach(async () => {
    [browser, user] = [server.browser(), await server.addUser()];
  });
  after(() => server.stop());

  async function complete({ page, finish }) {
    const next = await typePassword(page, user);
    return (await finish(next.title === 'Allow chat?' ? await next.submit() : next)).claims();
  }

  function expectWayOn(page, href) {
    expect(page).to.include({ status: 400, title: 'This sign-in is over' });
    expect(page.dom.querySelector('a.primary').getAttribute('href')).to.equal(href);
  }

  for (const order of [
    ['wiki', 'chat'],
    ['chat', 'wiki'],
  ]) {
    it(`finishes two tabs, ${order.join(' before ')}, each with its own client and state`, async () => {
      const tabs = { wiki: await wiki.start(browser), chat: await chat.start(browser) };
      const claims = [await complete(tabs[order[0]]), await complete(tabs[order[1]])];
      expect(claims.map(({ aud }) => aud)).to.deep.equal(order);
      expect(claims[0].sid).to.equal(claims[1].sid);
    });
  }

  it('finishes a second tab of the same client on a mere reload', async () => {
    const [first, second] = [await wiki.start(browser), await wiki.start(browser)];
    await complete(second);
    const tokens = await first.finish(await browser.open(first.page.url));
    expect(tokens.claims().sub).to.equal(user.id);
  });

  it('finishes a tab that was opened in a session that has since ended', async () => {
    await wiki.signIn(browser, user);
    const { page, finish } = await chat.start(browser);
    await (await browser.open('/sign-out')).submit();
    expect((await complete({ page: await page.submit(), finish })).sub).to.equal(user.id);
  });

  it('offers the way back to the app after Back, and after the form is sent again', async () => {
    const tab = await wiki.start(browser);
    await complete(tab);
    expectWayOn(await browser.open(tab.page.url), 'https://wiki.example/');
    expectWayOn(await typePassword(tab.page, user), 'https://wiki.example/');
    expect(await silently(wiki, browser)).to.equal('code');
  });

  it('gives one code for a double submit, and leaves the person signed in', async () => {
    const { page } = await wiki.start(browser);
    const replies = await times(2, () => typePassword(page, user));
    expect(replies.filter(({ query }) => query.code)).to.have.length(1);
    expect(replies.filter(({ title }) => title === 'This sign-in is over')).to.have.length(1);
    expect(await silently(wiki, browser)).to.equal('code');
  });

  it('shows the form again when the page after a wrong password is reloaded', async () => {
    const { page } = await wiki.start(browser);
    const refused = await typePassword(page, { ...user, password: 'not the password' });
    expect(await browser.open(refused.url)).to.include({
      status: 200,
      title: 'Sign in',
      error: '',
    });
  });

  it('leads from a bookmarked page to a sign-in that works', async () => {
    const { page } = await wiki.start(server.browser());
    const bookmark = await browser.open(page.url);
    expectWayOn(bookmark, '/account');
    const account = await typePassword(await bookmark.follow('Go to your account'), user);
    expect(account).to.include({ status: 200, url: `${server.issuer}/account` });
  });

  it('takes a form that was left open for an hour', async () => {
    const tab = await wiki.start(browser);
    server.clock.advance(HOUR);
    expect((await complete(tab)).sub).to.equal(user.id);
  });

  it('refuses an expired form, with clean-up stopped, and offers a way on', async () => {
    const { page } = await wiki.start(browser);
    server.clock.advance(FLOW_LIFETIME);
    expectWayOn(await typePassword(page, user), '/account');
    expectWayOn(await browser.open(page.url.replace('/interaction/', '/authorize/')), '/account');
    expect(await browser.sessionCookie()).to.equal(undefined);
  });
});
