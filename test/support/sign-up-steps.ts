import { inviteUser } from '../../src/ceremonies/administration/invitations.ts';
import { OPERATOR } from './server.ts';

/** Asks for a sign-up link in a new browser, on the way to an app. */
export async function askToSignUp(server, email) {
  const [app, browser] = [await server.app(), server.browser()];
  const { page, finish } = await app.start(browser);
  const form = await browser.open(`${page.url}/sign-up`);
  const sent = await form.submit({ email });
  return { app, browser, finish, signIn: page, form, sent };
}

export const latestLink = async (server, email) => (await server.mailTo(email)).at(-1).link;

/** The same, up to the page behind the link. */
export async function openJoinPage(server, email) {
  const asked = await askToSignUp(server, email);
  const link = await latestLink(server, email);
  return { ...asked, link, join: await asked.browser.open(link) };
}

export const invite = (server, email, more = {}) =>
  inviteUser(server.services, OPERATOR, { email, groups: [], ...more });

export const accountAt = (server, email) => server.services.store.find('account', 'address', email);
