import { expect } from 'chai';
import { signedIn, silently } from '../../support/protocol-steps.ts';
import { clientNamed, onEachBackend, PASSWORD, startServer } from '../../support/server.ts';

const ODD = [
  '',
  '%00',
  '%ff%ED%A0%80%',
  '__proto__',
  '{"$ne":null}',
  `${'%EF%B7%BA'.repeat(60)}@a.b`,
];

onEachBackend('Forms', (backend) => {
  let server;
  let newcomers = 0;
  before(async () => {
    server = await startServer(backend, {
      clients: [clientNamed('wiki'), clientNamed('notes', { first_party: false })],
      limits: { failures_by_source: { free: 10_000 } },
    });
  });
  after(() => server.stop());

  async function signInPage() {
    const browser = server.browser();
    return { browser, page: (await (await server.app()).start(browser)).page };
  }

  async function signUpPage() {
    const { browser, page } = await signInPage();
    const values = { email: `newcomer-${++newcomers}@example.com` };
    return { browser, page: await page.follow('Create an account'), values };
  }

  /** Each opens a new page, and gives values with which its form would succeed. */
  const PAGES = {
    async 'sign-in'() {
      const { email: username, password } = await server.addUser();
      return { ...(await signInPage()), values: { username, password } };
    },
    cancel: async () => ({ ...(await signInPage()), label: 'Cancel' }),
    'sign-up': signUpPage,
    async join() {
      const { browser, page, values } = await signUpPage();
      await page.submit(values);
      const [{ link }] = await server.mailTo(values.email);
      const chosen = { name: 'Ada', password: PASSWORD };
      return { browser, page: await browser.open(link), values: chosen };
    },
    async consent() {
      const { browser, user } = await signedIn(server);
      const { page } = await (await server.app('notes')).start(browser);
      return { browser, page, values: { subject: user.id } };
    },
    async 'sign-out'() {
      const { browser } = await signedIn(server);
      const page = await browser.open('/sign-out');
      return { browser, page, values: { afterwards: page.form().fields.afterwards } };
    },
    async playground() {
      const { browser } = await signedIn(server);
      const page = await browser.open('/playground/start');
      return { browser, page, values: { refresh_token: page.form().fields.refresh_token } };
    },
  };

  async function open(name) {
    const { browser, page, label, values = {} } = await PAGES[name]();
    const { action, fields } = page.form(label);
    const all = { ...fields, ...values };
    const encoded = (except = '') =>
      new URLSearchParams(Object.entries(all).filter(([field]) => field !== except)).toString();
    const post = (body, headers = {}) => browser.send(action, { method: 'POST', body, headers });
    return { post, encoded, fields: Object.keys(values), token: fields.form_token };
  }

  function expectRejected(reply, status, cause) {
    expect(reply.status, cause).to.equal(status);
    expect(reply.text).to.include(cause);
    expect(reply.headers).not.to.have.property('set-cookie');
  }

  for (const name of Object.keys(PAGES)) {
    describe(name, () => {
      let form;
      before(async () => {
        form = await open(name);
      });

      it('is refused from another site, even with its cookies and its token', async () => {
        const [latest] = await server.events();
        for (const headers of [
          { origin: 'https://other.example', 'sec-fetch-site': 'cross-site' },
          { origin: 'https://other.example', 'sec-fetch-site': '' },
          { origin: 'null', 'sec-fetch-site': '' },
          { origin: `${server.issuer}.other.example`, 'sec-fetch-site': '' },
          { origin: '', 'sec-fetch-site': 'same-site' },
        ]) {
          expectRejected(await form.post(form.encoded(), headers), 403, 'from another site');
        }
        expect((await server.events())[0]).to.deep.equal(latest);
      });

      it('is refused without its own token, from a browser that sends no origin', async () => {
        const foreign = (await open(name === 'playground' ? 'cancel' : name)).token;
        for (const token of ['', '&form_token=', `&form_token=${foreign}`]) {
          const headers = { origin: '', 'sec-fetch-site': '' };
          const reply = await form.post(`${form.encoded('form_token')}${token}&a=b`, headers);
          expectRejected(reply, 403, 'out of date');
        }
      });

      it('names a field that is repeated, too long or missing', async () => {
        for (const field of form.fields) {
          const [rest, named] = [form.encoded(field), `“${field}”`];
          const repeated = await form.post(`${form.encoded()}&${field}=x`);
          expectRejected(repeated, 400, `${named} was sent more than once`);
          const long = await form.post(`${rest}&${field}=${'x'.repeat(20_000)}`);
          expectRejected(long, 400, `${named} is longer than`);
          if (field === 'name' || field === 'afterwards') continue;
          expectRejected(await form.post(`${rest}&${field}[$ne]=x`), 400, `${named} is missing`);
        }
      });

      it('refuses a body that is too large, compressed or of another type', async () => {
        const large = `${form.encoded()}&x=${'x'.repeat(100_000)}`;
        for (const headers of [{}, { 'transfer-encoding': 'chunked' }]) {
          expectRejected(await form.post(large, headers), 413, 'larger than');
        }
        for (const headers of [
          { 'content-encoding': 'gzip' },
          { 'content-type': 'application/json' },
          { 'content-type': 'text/plain' },
          { 'content-type': 'multipart/form-data; boundary=x' },
        ]) {
          expectRejected(await form.post(form.encoded(), headers), 415, 'x-www-form-urlencoded');
        }
      });

      it('still works after all of that, and meets no fault whatever a field holds', async () => {
        const other = await open(name);
        for (const field of other.fields.toReversed()) {
          for (const value of ODD) {
            const { status } = await other.post(`${other.encoded(field)}&${field}=${value}`);
            expect(status, `${field}=${value}`).to.be.below(500);
          }
        }
        expect((await form.post(form.encoded())).status).to.be.oneOf([200, 303]);
      });
    });
  }

  it('refuses a repeated form token', async () => {
    const { post, encoded } = await open('cancel');
    expectRejected(await post(`${encoded()}&form_token=x`), 400, '“form_token” was sent more');
  });

  it("cannot sign a victim in with the attacker's form, which needs its cookie", async () => {
    const [app, attacker, victim] = [await server.app(), await server.addUser(), server.browser()];
    const { action, fields } = (await signInPage()).page.form();
    const body = new URLSearchParams({ ...fields, username: attacker.email, password: PASSWORD });
    const reply = await victim.send(action, { method: 'POST', body });
    expect(reply).to.include({ status: 400, title: 'This sign-in is over' });
    expect(await silently(app, victim)).to.equal('login_required');
  });

  it('guards every other step of a flow in the same way', async () => {
    const { browser, page } = await signInPage();
    const body = new URLSearchParams({ form_token: page.form().fields.form_token });
    const steps = ['totp', 'recovery-code', 'passkey', 'mailed-code', 'add-totp', 'add-passkey'];
    const bare = ['step/send-code', 'step/passkey/options', 'step/add-passkey/options', 'skip'];
    const post = (path, headers = {}) =>
      browser.send(`${page.url}/${path}`, { method: 'POST', body, headers });
    for (const path of [...steps.map((step) => `step/${step}`), ...bare, 'restart']) {
      const reply = await post(path, { origin: 'https://other.example' });
      expectRejected(reply, 403, 'from another site');
    }
    for (const step of steps) expectRejected(await post(`step/${step}`), 400, 'is missing');
    for (const path of bare) expect((await post(path)).status, path).to.be.below(500);
  });
});
