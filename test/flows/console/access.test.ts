import { expect } from 'chai';
import { MINUTE } from '../../../src/domain/time.ts';
import { prove } from '../../support/people.ts';
import { sqlite, startServer } from '../../support/server.ts';
import { furnish } from './world.ts';

const ADMINISTRATOR = ['administrator'];
const HELPERS = ['administrator', 'support'];
const OVERSEERS = ['administrator', 'auditor'];
const STAFF = ['administrator', 'support', 'auditor'];
const FRESH = true;

/** Who may use each address, and whether it needs a proof from the last five minutes. */
const ACCESS = {
  '/admin': [STAFF],
  '/admin/api-keys': [STAFF],
  '/admin/api-keys/:id/revoke': [STAFF],
  '/admin/api-keys/:id/rotate': [STAFF, FRESH],
  '/admin/audit': [OVERSEERS],
  '/admin/audit/export': [OVERSEERS, FRESH],
  '/admin/break-glass/leave': [STAFF],
  '/admin/clients': [STAFF],
  '/admin/clients/:id': [STAFF],
  '/admin/clients/:id/connect': [STAFF],
  '/admin/clients/:id/edit': [ADMINISTRATOR, FRESH],
  '/admin/clients/:id/remove': [ADMINISTRATOR, FRESH],
  '/admin/clients/:id/rotate': [ADMINISTRATOR, FRESH],
  '/admin/defence': [OVERSEERS],
  '/admin/exceptions': [STAFF],
  '/admin/groups': [STAFF],
  '/admin/groups/:name/edit': [ADMINISTRATOR, FRESH],
  '/admin/groups/:name/remove': [ADMINISTRATOR, FRESH],
  '/admin/invite': [HELPERS],
  '/admin/new-api-key': [STAFF, FRESH],
  '/admin/new-client': [ADMINISTRATOR],
  '/admin/new-client/:kind': [ADMINISTRATOR, FRESH],
  '/admin/new-group': [ADMINISTRATOR, FRESH],
  '/admin/requests': [STAFF],
  '/admin/requests/:subject/:id': [STAFF],
  '/admin/requests/:subject/:id/approve': [ADMINISTRATOR, FRESH],
  '/admin/requests/:subject/:id/deny': [ADMINISTRATOR, FRESH],
  '/admin/requests/:subject/:id/link': [ADMINISTRATOR, FRESH],
  '/admin/sign-everyone-out': [ADMINISTRATOR, FRESH],
  '/admin/signing-keys': [OVERSEERS],
  '/admin/signing-keys/rotate': [ADMINISTRATOR, FRESH],
  '/admin/users': [STAFF],
  '/admin/users/:id': [STAFF],
  '/admin/users/:id/address-change': [HELPERS, FRESH],
  '/admin/users/:id/close': [ADMINISTRATOR, FRESH],
  '/admin/users/:id/credentials/:credential/compromised': [HELPERS, FRESH],
  '/admin/users/:id/end-sessions': [HELPERS],
  '/admin/users/:id/enrolment-link': [ADMINISTRATOR, FRESH],
  '/admin/users/:id/exception': [ADMINISTRATOR, FRESH],
  '/admin/users/:id/exception/end': [ADMINISTRATOR, FRESH],
  '/admin/users/:id/factor-reset': [HELPERS, FRESH],
  '/admin/users/:id/groups': [ADMINISTRATOR, FRESH],
  '/admin/users/:id/profile': [HELPERS],
  '/admin/users/:id/reinstate': [HELPERS, FRESH],
  '/admin/users/:id/role': [ADMINISTRATOR, FRESH],
  '/admin/users/:id/suspend': [HELPERS],
  '/admin/users/:id/takeover': [HELPERS, FRESH],
};
const PUBLIC = '/admin/break-glass';
const TURNED_AWAY = ['admin.request.refused', 'auth.step_up.required', 'auth.throttle.engaged'];

function verdictOn({ status, text, headers }) {
  if (status === 303 && headers.location.includes('/interaction/')) return 'asked for proof';
  if (status === 403 && text.includes('You do not have the right')) return 'forbidden';
  // A form is read last, so a spoilt one shows that the guard let it by, and changes nothing.
  if (status === 200 || text.includes('The form is out of date')) return 'let in';
  return `${status} ${text}`;
}

// The guard is the same code on any database, and the other suites pass through it on both.
describe('Access to the console', () => {
  let server;
  let world;
  let routes;
  before(async () => {
    server = await startServer(sqlite);
    world = await furnish(server);
    routes = world.routes.filter(({ pattern }) => pattern !== PUBLIC);
  });
  after(() => server.stop());

  /** Sends every route, and expects each verdict. `bodyFor` gives what a POST holds. */
  async function walk(browser, expected, bodyFor, among = routes) {
    const before = await server.events();
    for (const route of among) {
      const { method, path } = route;
      const body = method === 'POST' ? new URLSearchParams(bodyFor(route)) : undefined;
      const page = await browser.copy().send(path, { method, body });
      expect(verdictOn(page), `${method} ${route.pattern}`).to.equal(expected(route));
    }
    const since = (await server.events()).slice(0, -before.length);
    expect(since.filter(({ event_type }) => !TURNED_AWAY.includes(event_type))).to.eql([]);
  }

  const tokenOf = async (browser) => (await browser.open('/account')).form().fields.form_token;

  it('is decided above for every route that the server has', () => {
    const patterns = [...new Set(world.routes.map(({ pattern }) => pattern))];
    expect(patterns).to.have.members([...Object.keys(ACCESS), PUBLIC]);
  });

  it('sends a visitor with no credentials to sign in', () =>
    walk(
      server.browser(),
      () => 'asked for proof',
      () => ({}),
    ));

  it('is refused to a user with no role', async () => {
    const form_token = await tokenOf(world.user.browser);
    await walk(
      world.user.browser,
      () => 'forbidden',
      () => ({ form_token }),
    );
    expect(await server.lastReason('admin.request.refused')).to.equal('no_role');
  });

  for (const role of STAFF) {
    const allows = ({ pattern }) => ACCESS[pattern][0].includes(role);

    it(`lets ${role} use what the role allows, and nothing else`, async () => {
      const form_token = await tokenOf(world[role].browser);
      await walk(
        world[role].browser,
        (route) => (allows(route) ? 'let in' : 'forbidden'),
        (route) => (allows(route) ? {} : { form_token }),
        world.routesFor(role).filter(({ pattern }) => pattern !== PUBLIC),
      );
    });

    it(`shows ${role} no link to what the role does not allow`, async () => {
      const closed = routes.filter((route) => !allows(route)).map(({ path }) => path);
      const posted = new Set(routes.filter((one) => one.method === 'POST').map(({ path }) => path));
      for (const { path } of routes.filter((one) => allows(one) && !posted.has(one.path))) {
        const { dom } = await world[role].browser.open(path);
        const links = dom.querySelectorAll('a').map((a) => a.getAttribute('href').split('?')[0]);
        expect(links, path).to.include('/admin/users');
        expect(links.filter((link) => closed.includes(link))).to.eql([]);
      }
    });
  }

  describe('with a proof that is six minutes old', () => {
    const forms = new Map();
    const filledIn = ({ path }) => forms.get(path);
    let inside;
    let outside;
    before(async () => {
      inside = await world.administrator.signIn();
      outside = inside.copy();
      for (const { path } of routes.filter(({ method }) => method === 'POST')) {
        forms.set(path, (await inside.open(path)).form().fields);
      }
      server.clock.advance(6 * MINUTE);
    });

    it('shows and does nothing for a session that has yet to enter', () =>
      walk(outside, () => 'asked for proof', filledIn));

    it('goes on with routine work, and asks again for what is critical', () => {
      const isCritical = ({ pattern }) => ACCESS[pattern][1];
      return walk(
        inside,
        (route) => (isCritical(route) ? 'asked for proof' : 'let in'),
        (route) => (isCritical(route) ? filledIn(route) : {}),
      );
    });

    it('refuses a form from another site, and asks for no proof', async () => {
      const page = await outside.send('/admin/new-group', {
        method: 'POST',
        body: new URLSearchParams(forms.get('/admin/new-group')),
        headers: { 'sec-fetch-site': 'cross-site' },
      });
      expect([page.status, page.text.includes('sent from another site')]).to.eql([403, true]);
    });

    it('comes back after the step-up to the form, with what had been typed', async () => {
      const typed = { ...forms.get('/admin/new-group'), group: 'finance', privileged: 'on' };
      const body = new URLSearchParams(typed);
      const asked = await inside.open('/admin/new-group', { method: 'POST', body });
      const form = await prove(world.administrator, asked);
      expect(form.text).to.include('Nothing has been changed yet');
      expect(await server.events({ type: 'group.saved' })).to.have.length(1);

      expect((await form.submit()).text).to.include('finance Privileged');
    });
  });

  it('asks again after fifteen idle minutes in the console, though the session was in use', async () => {
    const browser = await world.administrator.signIn();
    await browser.open('/admin');
    for (const _ of [1, 2]) {
      server.clock.advance(8 * MINUTE);
      expect((await browser.send('/account')).status).to.equal(200);
    }
    const page = await browser.open('/admin/users?role=auditor');
    expect(page.url).to.include('/interaction/');
    expect((await prove(world.administrator, page)).url).to.include('/admin/users?role=auditor');
  });
});
