import { createRouter } from '../../../interactions/web-app.ts';
import { declareClient, declareGroup } from '../../../src/admin/declarations.ts';
import { createBreakGlass } from '../../../src/ceremonies/administration/break-glass.ts';
import { grantException } from '../../../src/ceremonies/administration/privileges.ts';
import { openRequest } from '../../../src/ceremonies/recovery/review.ts';
import { DAY } from '../../../src/domain/time.ts';
import { createViews } from '../../../views/views.ts';
import { newPerson } from '../../support/people.ts';
import { OPERATOR } from '../../support/server.ts';
import { addStaff, apiKeyOf, must } from '../../support/staff.ts';

/** Gives the server one of everything that the console shows. `name` is what each is called. */
export async function furnish(server, name = 'Notes') {
  const { services } = server;
  const staff = {};
  for (const role of ['administrator', 'support', 'auditor']) {
    staff[role] = await addStaff(server, role);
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
  const request = await must(openRequest(services, await staff.support.asStaff(), user.id, wanted));
  const key = await apiKeyOf(server, staff.administrator, ['users:read', 'audit:read']);
  const [credential] = (await server.account(user)).credentials;

  const examples = {
    '/users/:id': `/users/${user.id}`,
    '/clients/:id': '/clients/notes',
    '/api-keys/:id': `/api-keys/${key.id}`,
    '/:subject/:id': `/${user.id}/${request.id}`,
    '/:credential': `/${credential.id}`,
    '/:kind': '/web',
    '/:name': `/${encodeURIComponent(name)}`,
  };

  function addressOf(pattern) {
    const path = Object.entries(examples).reduce((so, pair) => so.replace(...pair), pattern);
    if (path.includes('/:')) throw new Error(`No example for ${pattern}`);
    return path;
  }

  const views = createViews({ issuer: server.issuer, brand: 'Gatehouse' });
  /** Taken from the server's whole router, so that no route under /admin can be left out. */
  const routes = createRouter({ services, views, protocol: {} })
    .stack.filter(({ path }) => /^\/admin\b/.test(path))
    .flatMap(({ path: pattern, methods }) =>
      methods
        .filter((method) => method !== 'HEAD')
        .map((method) => ({ method, pattern, path: addressOf(pattern) })),
    );

  return { ...staff, user, request, key, routes };
}

/** Gives a page in Chromium the cookies of an HTTP browser. */
export async function shareCookies(server, browser, page) {
  const cookies = await browser.jar.getCookies(`${server.issuer}/`);
  await page
    .context()
    .addCookies(cookies.map(({ key: name, value }) => ({ name, value, url: server.issuer })));
}
