import { expect } from 'chai';
import { createRouter } from '../../../interactions/web-app.ts';
import { declareClient, declareGroup } from '../../../src/admin/declarations.ts';
import { createApiKey } from '../../../src/ceremonies/administration/api-keys.ts';
import { createBreakGlass } from '../../../src/ceremonies/administration/break-glass.ts';
import { grantException } from '../../../src/ceremonies/administration/privileges.ts';
import { openRequest } from '../../../src/ceremonies/recovery/review.ts';
import { DAY } from '../../../src/domain/time.ts';
import { createViews } from '../../../views/views.ts';
import { newPerson } from '../../support/people.ts';
import { OPERATOR } from '../../support/server.ts';
import { addStaff, must, staffIn } from '../../support/staff.ts';

/** Gives the server one of everything that the console shows. `name` is what each is called. */
export async function furnish(server, name = 'Notes') {
  const { services } = server;
  const staff = {};
  for (const role of ['administrator', 'support', 'auditor']) {
    const member = await addStaff(server, role);
    const caller = await must(staffIn(server, member.browser));
    const wanted = { name, permissions: ['users:read', 'clients:read'], lifetime: 30 * DAY };
    const { key } = await must(createApiKey(services, caller, wanted));
    staff[role] = Object.assign(member, { caller, key });
  }
  const user = await newPerson(server, { name, groups: [name], passkey: true });
  const client = {
    client_id: 'notes',
    client_name: name,
    redirect_uris: ['https://notes.example.com/callback'],
  };
  await must(declareClient(services, OPERATOR, client, 'create'));
  await must(declareGroup(services, OPERATOR, { name }));
  await must(createBreakGlass(services, OPERATOR, 'safe'));
  const excuse = { level: 'phr', reason: name, lifetime: 30 * DAY };
  await must(grantException(services, OPERATOR, staff.auditor.id, excuse));
  const wanted = { kind: 'factor_reset', note: name };
  const request = await must(openRequest(services, staff.support.caller, user.id, wanted));
  const [credential] = (await server.account(user)).credentials;

  const examplesFor = (role) => ({
    '/users/:id': `/users/${user.id}`,
    '/clients/:id': '/clients/notes',
    '/api-keys/:id': `/api-keys/${staff[role].key.id}`,
    '/:subject/:id': `/${user.id}/${request.id}`,
    '/:credential': `/${credential.id}`,
    '/:kind': '/web',
    '/:name': `/${encodeURIComponent(name)}`,
  });

  function addressOf(pattern, role) {
    const path = Object.entries(examplesFor(role)).reduce(
      (so, pair) => so.replace(...pair),
      pattern,
    );
    if (path.includes('/:')) throw new Error(`No example for ${pattern}`);
    return path;
  }

  const views = createViews({ issuer: server.issuer, brand: 'Gatehouse' });
  /** Taken from the server's whole router, so that no route under /admin can be left out. */
  const { stack } = createRouter({ services, views, protocol: {} });
  const routesFor = (role) =>
    stack
      .filter(({ path }) => /^\/admin\b/.test(path))
      .flatMap(({ path: pattern, methods }) =>
        methods
          .filter((method) => method !== 'HEAD')
          .map((method) => ({ method, pattern, path: addressOf(pattern, role) })),
      );

  return { ...staff, user, request, routesFor, routes: routesFor('administrator') };
}

/** Gives a page in Chromium the cookies of an HTTP browser. */
export async function shareCookies(server, browser, page) {
  const cookies = await browser.jar.getCookies(`${server.issuer}/`);
  await page
    .context()
    .addCookies(cookies.map(({ key: name, value }) => ({ name, value, url: server.issuer })));
}

export const textOf = (page, selector) => page.dom.querySelector(selector)?.textContent.trim();

/** Opens a form and sends it. */
export const send = async (browser, path, values = {}) => (await browser.open(path)).submit(values);

/** The form came back with this error, blames these fields, and still holds what was typed. */
export async function expectRefusal(browser, path, values, error, ...blamed) {
  const page = await send(browser, path, values);
  expect(page.status).to.be.within(400, 403);
  expect(page.error).to.include(error);
  const marked = page.dom.querySelectorAll('[aria-invalid]').map((one) => one.getAttribute('name'));
  expect(marked).to.eql(blamed);
  expect(page.form().fields).to.include(values);
}
