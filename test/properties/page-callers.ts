import { formToken } from '../../interactions/http/forms.ts';
import { inviteUser } from '../../src/ceremonies/administration/invitations.ts';
import { issueSetupLink } from '../../src/ceremonies/administration/setup.ts';
import { openRequest } from '../../src/ceremonies/recovery/review.ts';
import { findSignedIn } from '../../src/ceremonies/sessions.ts';
import { operatorsCaller } from '../api/caller.ts';
import { EXAMPLES } from '../api/examples.ts';
import { SEED } from '../import/files.ts';
import { newAuthenticator, newPerson } from '../support/people.ts';
import { OPERATOR, PASSWORD } from '../support/server.ts';
import { addStaff, apiKeyOf, must, VISITOR } from '../support/staff.ts';

// A caller is made for a scene, and then gives a sound request for each route that it is shown.

const QUERY = { cursor: '', q: 'a', id: 'a', done: 'a', ui_locales: 'es', since: '2026-01-01' };
const TYPED = { email: 'new@example.com', password: PASSWORD, code: '123456', name: 'Ada' };
const typedInto = (field) => TYPED[field] ?? (/reason|note/.test(field) ? 'Ticket 42' : '');

const pathOf = (pattern, params) => pattern.replace(/:(\w+)/g, (_, name) => params[name]);

/** What the page's script would answer, if the route takes a passkey and offers a challenge. */
async function passkeyAnswer({ server, routes }, { pattern }, { browser, params, formToken }) {
  if (!routes.some((route) => route.pattern === `${pattern}/options`)) return undefined;
  const body = new URLSearchParams({ form_token: formToken });
  const reply = await browser.send(`${pathOf(pattern, params)}/options`, { method: 'POST', body });
  const options = reply.status === 200 && JSON.parse(reply.html);
  const response = options.user
    ? JSON.parse(newAuthenticator(server).create(options))
    : { id: 'AA', rawId: 'AA', type: 'public-key', response: { clientDataJSON: 'e30' } };
  return { response };
}

/** Fills in the form that `shownAt` has for the route. `otherwise` is for a form that it lacks. */
async function onPage(scene, route, { browser, params, shownAt, otherwise = {}, token }) {
  if (route.method === 'GET') return { browser, params, query: QUERY };
  const path = pathOf(route.pattern, params);
  const page = await browser.send(shownAt ?? path.replace(/\/options$/, ''));
  const element = page.dom.querySelector(`form[action$="${path}"]`);
  const shown = element && page.form(element.querySelector('button')?.textContent.trim()).fields;
  const { form_token: _, ...fields } = shown ?? otherwise;
  const formToken = token ?? page.dom.querySelector('[name=form_token]')?.getAttribute('value');
  const sound = { browser, params, formToken };
  const typed = Object.entries(fields).map(([name, value]) => [name, value || typedInto(name)]);
  const form = { ...Object.fromEntries(typed), ...(await passkeyAnswer(scene, route, sound)) };
  return { ...sound, form };
}

export const stranger =
  ({ server }) =>
  () => ({ browser: server.browser(), query: QUERY, form: TYPED, formToken: 'forged' });

/** Each takes a new browser to one stage of a flow, and gives the page there. */
const STAGES = [
  ({ app }, browser) => app.start(browser).then(({ page }) => page),
  ({ app, user }, browser) =>
    signInTo(
      app.start(browser).then(({ page }) => page),
      user,
    ),
  ({ guarded }, browser) => signInTo(browser.open('/account'), guarded),
  ({ app, user }, browser) =>
    signInTo(
      app.start(browser, { scope: 'openid', acr_values: 'aal2' }).then(({ page }) => page),
      user,
    ),
  async ({ server, user }, browser) => {
    await (await browser.open('/recover')).submit({ username: user.email });
    return browser.open((await server.mailTo(user.email)).at(-1).link);
  },
];
const signInTo = async (page, { email, password }) =>
  (await page).submit({ username: email, password });

export async function inFlow(scene) {
  const { server } = scene;
  const app = await server.app('guest');
  async function reach(stage) {
    const [user, guarded] = [await server.addUser(), await server.addUser({ totpSeed: SEED })];
    const browser = server.browser();
    const { url } = await stage({ server, app, user, guarded }, browser);
    const [, flow] = /\/interaction\/([\w-]+)/.exec(url);
    return { browser, flow, url, user };
  }
  const reached = [];
  for (const stage of STAGES) reached.push(await reach(stage));

  return (route, pick) => {
    const { browser, flow, url, user } = reached[pick % reached.length];
    const blank = ['password', 'code', 'note', 'pending', 'subject', 'path'].map((n) => [n, '']);
    return onPage(scene, route, {
      browser: browser.copy(),
      params: { flow, name: 'totp' },
      shownAt: url,
      otherwise: { username: user.email, email: user.email, ...Object.fromEntries(blank) },
      token: formToken(server, `flow:${flow}`),
    });
  };
}

export function withLink(scene) {
  const { services } = scene.server;
  let invited = 0;
  return async (route, pick) => {
    const email = `invited-${pick}-${++invited}@example.com`;
    const setup = /^\/setup/.test(route.pattern) && (await issueSetupLink(services, OPERATOR));
    const link = setup.value ?? (await must(inviteUser(services, OPERATOR, { email, groups: [] })));
    const token = link.url.split('/').at(-1);
    return onPage(scene, route, {
      browser: scene.server.browser(),
      params: { token },
      otherwise: TYPED,
      token: formToken(scene.server, `link:${token}`),
    });
  };
}

const sessionOf = async ({ services }, { browser }) =>
  findSignedIn(services, { ...VISITOR, sessionCookie: await browser.sessionCookie() });

export async function owner(scene) {
  const { server } = scene;
  let person = await newPerson(server, { totp: true });
  return async (route, pick) => {
    if (!(await sessionOf(server, person))) person = await newPerson(server, { totp: true });
    const { account, session } = await sessionOf(server, person);
    const credential = account.credentials[pick % account.credentials.length];
    const id = route.pattern.includes('/sessions/') ? session.id : credential.id;
    return onPage(scene, route, { browser: person.browser.copy(), params: { id } });
  };
}

export async function administrator(scene) {
  const { server } = scene;
  const member = await addStaff(server);
  const api = await operatorsCaller(server);
  const key = await apiKeyOf(server, member, ['users:read']);
  const made = (operation) => EXAMPLES[operation][1]({ server, api });

  async function paramsFor(pattern, pick) {
    if (pattern.includes('/clients/')) return { id: (await made('removeClient')).client_id };
    if (pattern.includes('/groups/')) return made('removeGroup');
    if (!/\/(users|requests)\//.test(pattern)) {
      return { id: key.id, kind: ['web', 'spa', 'native', 'service'][pick % 4] };
    }
    const user = await server.addUser({ totpSeed: SEED });
    const [credential] = (await server.account(user)).credentials;
    if (pattern.includes('/users/')) return { id: user.id, credential: credential.id };
    const wanted = { kind: 'factor_reset', note: 'Ticket 42' };
    const request = await must(openRequest(server.services, OPERATOR, user.id, wanted));
    return { subject: user.id, id: request.id };
  }

  return async (route, pick) => {
    if (!(await sessionOf(server, member))) await member.signIn();
    const params = await paramsFor(route.pattern, pick);
    return onPage(scene, route, { browser: member.browser.copy(), params });
  };
}
