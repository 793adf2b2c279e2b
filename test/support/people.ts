import { generateSync } from 'otplib';
import { type AuthenticatorSettings, softwareAuthenticator } from './authenticator.ts';

// A person is a user of `server.addUser` with `server`, a signed-in `browser`, and what they have
// been given since: `totpSeed`, `passkey` (the latest authenticator) and `recoveryCodes`.

export const TOTP_STEP = 30_000;

/** What an authenticator app shows now, or so many steps from now. */
export const totpCode = ({ server, totpSeed }, steps = 0) =>
  generateSync({
    secret: totpSeed,
    epoch: Math.floor((server.clock.now() + steps * TOTP_STEP) / 1000),
  });

/** Moves the server's clock on by one step, because a code is accepted only once. */
export function nextTotpCode(person) {
  person.server.clock.advance(TOTP_STEP);
  return totpCode(person);
}

/** A code that no step within reach has. */
export function wrongTotpCode(person) {
  const near = [-2, -1, 0, 1, 2].map((steps) => totpCode(person, steps));
  return [...'012345'].map((digit) => digit.repeat(6)).find((code) => !near.includes(code));
}

export const newAuthenticator = (server, settings: Partial<AuthenticatorSettings> = {}) =>
  softwareAuthenticator({ origin: new URL(server.issuer).origin, ...settings });

export const totpSeedOn = (page) =>
  page.dom.querySelector('#totp-key').textContent.replaceAll(' ', '');

export const recoveryCodesOn = (page) =>
  page.dom.querySelectorAll('#recovery-codes li').map((item) => item.textContent);

/** The proof that a page asks for. `identify` is the first page, which takes either kind. */
export function proofAskedBy(page) {
  if (page.title === 'Sign in') return 'identify';
  const action = page.dom.querySelector('form')?.getAttribute('action') ?? '';
  return /\/step\/(password|totp|recovery-code|passkey)$/.exec(action)?.[1];
}

/** Gives the one proof that the page asks for. On the first page, a password if there is one. */
export function answer(person, page) {
  const asked = proofAskedBy(page);
  if (asked === 'totp') return page.submit({ code: nextTotpCode(person) });
  if (asked === 'recovery-code') return page.submit({ code: person.recoveryCodes.shift() });
  if (asked === 'passkey' || !person.password) return page.usePasskey(person.passkey);
  return page.submit({ username: person.email, password: person.password });
}

/** Answers until a page asks for no proof, and gives that page. A refusal throws. */
export async function prove(person, first) {
  let page = first;
  for (let steps = 0; proofAskedBy(page); steps++) {
    if (steps === 5) throw new Error(`The sign-in does not get past "${page.title}"`);
    page = await answer(person, page);
    if (page.error) throw new Error(`Refused on "${page.title}": ${page.error}`);
  }
  return page;
}

/** Opens one of our pages, signing in or stepping up on the way. */
export const visit = async (person, path, browser = person.browser) =>
  prove(person, await browser.open(path));

/** Signs in with whatever is asked for, in a new browser, and gives that browser. */
export async function signIn(person, browser = person.server.browser()) {
  await visit(person, '/account', browser);
  return browser;
}

/** The same with the passkey button, and no username. */
export async function signInWithPasskey(person, browser = person.server.browser()) {
  const page = await (await browser.open('/account')).usePasskey(person.passkey);
  if (page.error) throw new Error(`Refused on "${page.title}": ${page.error}`);
  await prove(person, page);
  return browser;
}

/** Keeps the recovery codes, if the page shows any, and goes on. A refusal throws. */
export async function keepCodes(person, page) {
  if (page.error) throw new Error(`Refused on "${page.title}": ${page.error}`);
  const codes = recoveryCodesOn(page);
  if (codes.length === 0) return page;
  person.recoveryCodes = codes;
  return page.follow('I have saved them');
}

export async function addTotp(person) {
  const page = await visit(person, '/account/totp');
  person.totpSeed = totpSeedOn(page);
  return keepCodes(person, await page.submit({ code: totpCode(person) }));
}

/** Gives the new authenticator. */
export async function addPasskey(person, settings: Partial<AuthenticatorSettings> = {}) {
  const page = await visit(person, '/account/passkeys/add');
  const authenticator = newAuthenticator(person.server, settings);
  await keepCodes(person, await page.usePasskey(authenticator));
  person.passkey = authenticator;
  return authenticator;
}

/** Confirms a change that needs nothing but a yes, and gives the page that follows. */
export const confirm = async (person, path) => (await visit(person, path)).submit();

export const renewRecoveryCodes = async (person) =>
  keepCodes(person, await confirm(person, '/account/recovery-codes'));

export const turnOnTwoStep = async (person) =>
  keepCodes(person, await confirm(person, '/account/two-step/on'));

/** Adds an address and confirms it. */
export async function addAddress(person, email) {
  await (await visit(person, '/account/addresses/add')).submit({ email });
  return confirm(person, (await person.server.mailTo(email)).at(-1).link);
}

/** The stored credentials of one type, oldest first. */
export const credentialsOf = async (person, type) =>
  (await person.server.account(person)).credentials.filter((held) => held.type === type);

/**
 * Somebody with a password, signed in. `passkey` is true or an authenticator's settings. Other
 * fields go to `server.addUser`.
 */
export async function newPerson(server, { totp = false, passkey = undefined, ...fields } = {}) {
  const person = { ...(await server.addUser(fields)), server };
  person.browser = await signIn(person);
  if (totp) await addTotp(person);
  if (passkey) await addPasskey(person, passkey === true ? {} : passkey);
  return person;
}

let joined = 0;

/** Asks for a sign-up link and opens it. */
export async function openSignUpLink(server, browser, email) {
  const form = await (await browser.open('/account')).follow('Create an account');
  await form.submit({ email });
  return browser.open((await server.mailTo(email)).at(-1).link);
}

/** Somebody who signed up with a passkey and has no password, signed in. */
export async function newPasskeyPerson(server, settings: Partial<AuthenticatorSettings> = {}) {
  const email = `joined-${++joined}@example.com`;
  const [browser, passkey] = [server.browser(), newAuthenticator(server, settings)];
  const person = { server, browser, email, passkey };
  await keepCodes(person, await (await openSignUpLink(server, browser, email)).usePasskey(passkey));
  const { id } = await server.services.store.find('account', 'address', email);
  return { ...person, id };
}
