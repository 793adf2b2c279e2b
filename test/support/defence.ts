import { pbkdf2Sync } from 'node:crypto';
import { fileURLToPath } from 'node:url';

export const BEHIND_PROXY = { trusted_proxies: ['127.0.0.1'] };

export const fixture = (name) =>
  fileURLToPath(new URL(`../defence/fixtures/${name}.mmdb`, import.meta.url));

/** 192.0.2.0/24 is London, 198.51.100.0/24 Sydney and 203.0.113.0/24 Paris, each an AS of its own. */
export const FIXTURE_NETWORK = { city_file: fixture('city'), asn_file: fixture('asn') };

/** A new browser at this network address. The server must be `BEHIND_PROXY`. */
export const browserAt = (server, address) =>
  server.browser({ headers: { 'x-forwarded-for': address } });

export const deviceCookieOf = async ({ server, browser }) =>
  (await browser.jar.getCookies(server.issuer)).find(({ key }) => key === 'gatehouse_device');

/** The person's browser as it is once its session has ended: only the device cookie is left. */
export async function sameDevice(person, address = undefined) {
  const browser = browserAt(person.server, address);
  const cookie = await deviceCookieOf(person);
  if (cookie) await browser.jar.setCookie(cookie.clone(), person.server.issuer);
  return browser;
}

/** Asks for a sign-in link from `page`, or from a new sign-in, and opens the latest one. */
export async function openSignInLink({ server, email }, browser, page = undefined) {
  const { url } = page ?? (await browser.open('/account'));
  await (await browser.open(`${url}/mail-link`)).submit({ username: email });
  const mail = await server.mailTo(email);
  return browser.open(mail.findLast(({ subject }) => subject.includes('sign-in link')).link);
}

/** Does the work of `views/assets/work.js`, and gives the value of the form's `work` field. */
export function solve({ parameters: { nonce, salt, cost, keyLength, keyPrefix }, sealed }) {
  for (let counter = 0; ; counter++) {
    const input = Buffer.from(nonce + counter.toString(16).padStart(8, '0'), 'hex');
    const key = pbkdf2Sync(input, Buffer.from(salt, 'hex'), cost, keyLength, 'sha256');
    if (key.toString('hex').startsWith(keyPrefix))
      return `${sealed}:${counter}:${key.toString('hex')}`;
  }
}

export function puzzleOn(page) {
  const json = page.dom.querySelector('[data-puzzle]')?.getAttribute('data-puzzle');
  return json && JSON.parse(json);
}

/** Nothing, if the page carries no puzzle. */
export const solveOn = (page) => puzzleOn(page) && solve(puzzleOn(page));

/** From the page that offers a mailed code to the one after it. */
export async function passMailedCode({ server, email }, page) {
  const sent = await page.press('Email me a code');
  return sent.submit({ code: (await server.mailTo(email)).findLast(({ code }) => code).code });
}
