import { expect } from 'chai';
import { HOUR } from '../../src/domain/time.ts';
import { shareCookies } from '../flows/console/world.ts';
import { DESKTOP, describeInChromium, newPage, PHONE } from '../support/chromium.ts';
import { axeViolations, expectAccessible, overflow } from '../support/chromium-accessibility.ts';
import { expectHeading, press, submit } from '../support/chromium-steps.ts';
import { newPerson } from '../support/people.ts';
import { startEmptyConsole, startOrganisation } from './tour/organisation.ts';

/** As long as a name can be, and with nowhere to break. */
const LONG_NAME = 'W'.repeat(128);

describeInChromium('The console', () => {
  let server;
  let administrator;
  let pages;
  before(async () => {
    ({ server, administrator, pages } = await startOrganisation(LONG_NAME));
  });
  after(() => server.stop());

  async function administratorsPage(options = {}) {
    const page = await newPage(options);
    await shareCookies(server, await administrator.signIn(), page);
    return page;
  }

  /** Puts another page into this document, unfolded. Loading axe-core anew costs more than its run. */
  const swapIn = (page, path) =>
    page.evaluate(async (address) => {
      const reply = await fetch(address, { headers: { accept: 'text/html' }, redirect: 'error' });
      const { title, body } = new DOMParser().parseFromString(await reply.text(), 'text/html');
      for (const folded of body.querySelectorAll('details')) folded.open = true;
      for (const control of body.querySelectorAll('[data-needs-script]')) control.hidden = false;
      Object.assign(document, { title, body });
      return reply.status;
    }, path);

  async function faultsOn(page, wanted) {
    const faults = [];
    for (const { path } of wanted) {
      expect(await swapIn(page, path), path).to.equal(200);
      const found = [...(await overflow(page)), ...(await axeViolations(page))];
      faults.push(...found.map((fault) => `${path}: ${fault}`));
    }
    return faults;
  }

  it('sends a form once on a double click', async () => {
    const page = await administratorsPage();
    await page.goto(`${server.issuer}/admin/new-group`);
    await page.fill('[name=group]', 'twice');
    await page.evaluate(() =>
      addEventListener('submit', (event) => {
        event.preventDefault();
        document.body.dataset.sent = `${document.body.dataset.sent ?? ''}x`;
      }),
    );
    await page.dblclick('form.panel button');
    expect(await page.getAttribute('body', 'data-sent')).to.equal('x');
  });

  // Forms share one template, which the test of a refused form sees on a desktop.
  for (const [title, options, withForms] of [
    ['every page, dark and at 320 px', { colorScheme: 'dark', viewport: PHONE }, true],
    ['every page but the forms, light and on a desktop', { viewport: DESKTOP }, false],
  ]) {
    it(`passes axe-core, and never scrolls sideways, on ${title}`, async () => {
      const page = await administratorsPage(options);
      await page.goto(`${server.issuer}/admin`);
      const wanted = pages.filter(({ isForm }) => withForms || !isForm);
      const faults = await faultsOn(page, wanted);
      expect(faults, faults.join('\n')).to.eql([]);
    });
  }

  it('has something to check in each list of the defence page', async () => {
    const { dom } = await (await administrator.signIn()).open('/admin/defence');
    for (const list of ['throttled', 'risky', 'waived', 'started']) {
      expect(dom.querySelectorAll(`#${list} tbody tr`), list).not.to.be.empty;
    }
  });

  it('leads from a group to its members', async () => {
    const page = await administratorsPage();
    await page.goto(`${server.issuer}/admin/groups`);
    await press(page, /^engineering$/);
    expect(await page.locator('.tabs [aria-current]').innerText()).to.equal(
      'Members of engineering',
    );
    expect(await page.locator('tbody tr').count()).to.equal(2);
  });

  it('is accessible while its lists are empty', async () => {
    const empty = await startEmptyConsole();
    try {
      const page = await newPage({ viewport: PHONE });
      await shareCookies(empty.server, empty.administrator.browser, page);
      await page.goto(`${empty.server.issuer}/admin`);
      expect(await faultsOn(page, empty.pages)).to.eql([]);
    } finally {
      await empty.server.stop();
    }
  });

  it('is accessible when it refuses a form, and when it shows a secret', async () => {
    const page = await administratorsPage();
    await page.goto(`${server.issuer}/admin/new-api-key`);
    await submit(page, { Name: 'Sync' }, 'Create key');
    await expectAccessible(page);
    await page.getByLabel('See users').check();
    await press(page, 'Create key');
    expect(await page.locator('#once').innerText()).to.match(/^gatehouse_key_/);
    await expectAccessible(page);
  });

  it('lets an administrator approve the review that somebody asked for', async () => {
    // The campaign must be over, for the owner's browser cannot do a proof of work.
    server.clock.advance(2 * HOUR);
    const owner = await newPerson(server, { totp: true });
    const browser = server.browser();
    const ask = await (await browser.open('/account')).follow('Can’t sign in?');
    await ask.submit({ username: owner.email });
    const opened = await browser.open((await server.mailTo(owner.email)).at(-1).link);
    const review = await opened.press('Everything but this mailbox');
    await review.submit({ note: 'My bag was stolen' });

    const page = await administratorsPage();
    await page.goto(`${server.issuer}/admin`);
    await press(page, 'Review them');
    await press(page, owner.email);
    expect(await page.locator('.facts').innerText())
      .to.include('My bag was stolen')
      .and.include('Firefox on Linux')
      .and.include('Signed in from here before');

    await press(page, 'Approve');
    await submit(page, { Reason: 'Their manager confirmed it' }, 'Approve');
    await expectHeading(page, 'Recovery by mailbox');
    expect(await page.locator('.facts').innerText()).to.include('Cooling off');
    const [approval] = await server.events({ type: 'auth.recovery.approved' });
    expect(approval).to.include({ subject_id: owner.id, actor_id: administrator.id });
  });
});
