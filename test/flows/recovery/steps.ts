import { expect } from 'chai';
import { HOUR } from '../../../src/domain/time.ts';
import { keepCodes, newAuthenticator, prove, totpCode, totpSeedOn } from '../../support/people.ts';

export const WAIT = 72 * HOUR;
export const NEW_PASSWORD = 'harbour pebble juniper almanac';

export const OPTIONS = {
  reset: 'My password',
  code: 'My phone or passkey, but I have a recovery code',
  cooling_off: 'My phone or passkey, and my recovery codes',
  review: 'Everything but this mailbox',
  finish: 'Finish my recovery',
};

/** The names of the paths that a page offers. */
export const offered = (page) =>
  page.dom.querySelectorAll('input[name=path]').map((input) => input.getAttribute('value'));

export async function askForLink(server, username, browser = server.browser()) {
  return (await browser.open('/recover')).submit({ username });
}

export async function mailedLink({ server, email }, browser = server.browser()) {
  const earlier = server.smtp.received.length;
  await askForLink(server, email, browser);
  await server.jobs.outbox.run();
  const sent = server.smtp.received.slice(earlier);
  return sent.find(({ to, subject }) => to === email && subject.startsWith('Get back in')).link;
}

/** The page behind a new link or, given a path, the page that choosing it leads to. */
export async function openRecovery(person, path = undefined, browser = person.server.browser()) {
  const page = await browser.open(await mailedLink(person, browser));
  return path && offered(page).length > 0 ? page.press(OPTIONS[path]) : page;
}

/** Gives the status page. */
export const startWait = async (person) =>
  (await prove(person, await openRecovery(person, 'cooling_off'))).submit();

export const askForReview = async (person) =>
  (await openRecovery(person, 'review')).submit({ note: 'My bag was stolen' });

/** The last form of a recovery that has waited. */
export const lastForm = async (person) => prove(person, await openRecovery(person, 'finish'));

export async function finishWithPasskey(person, page, settings = {}) {
  const passkey = newAuthenticator(person.server, settings);
  const done = await keepCodes(person, await page.usePasskey(passkey));
  person.passkey = passkey;
  return done;
}

export async function finishWithTotp(person, page, values = {}) {
  const form = await page.follow('Use an authenticator app');
  person.totpSeed = totpSeedOn(form);
  return keepCodes(person, await form.submit({ code: totpCode(person), ...values }));
}

/** Moves the clock on, and lets the timers and the outbox catch up. Pending mail goes out first. */
export async function wait(server, duration) {
  await server.jobs.outbox.run();
  server.clock.advance(duration);
  await server.jobs.recoveries.run();
  await server.jobs.outbox.run();
}

export async function noticeOf({ server, email }, words) {
  const notice = (await server.mailTo(email)).findLast(({ text }) => text.includes(words));
  expect(notice, `a notice to ${email} that says "${words}"`).to.exist;
  return notice;
}

/** Uses the "this wasn't me" link of the latest notice with these words. */
export async function report(person, words, browser = person.server.browser()) {
  return (await browser.open((await noticeOf(person, words)).link)).submit();
}

export const requestsOf = async (person) => (await person.server.account(person)).requests ?? [];

/** Each credential that is not revoked, as "type STATE". */
export const held = async (person) =>
  (await person.server.account(person)).credentials
    .filter(({ state }) => state !== 'REVOKED')
    .map(({ type, state }) => `${type} ${state}`);

export const addressesOf = async (person) =>
  (await person.server.account(person)).addresses.map(({ email }) => email);

/** The steps of recovery in the account's audit log, oldest first. */
export const audited = async ({ server, id }) =>
  (await server.events({ subject: id }))
    .flatMap(({ event_type }) => /^auth\.recovery\.(.+)/.exec(event_type)?.[1] ?? [])
    .reverse();

export const isSignedIn = async (browser) => (await browser.send('/account')).status === 200;

export const typePassword = async ({ server, email, password }) =>
  (await server.browser().open('/account')).submit({ username: email, password });
