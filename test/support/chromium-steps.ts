import { generate } from 'otplib';
import type { Page } from 'playwright-core';
import { SECOND } from '../../src/domain/time.ts';

// What a person does, by the words on the page.

const named = (name: string | RegExp) => ({ name, exact: true });

export const control = (page: Page, label: string | RegExp) =>
  page.getByRole('button', named(label)).or(page.getByRole('link', named(label)));

export const field = (page: Page, label: string) => page.getByLabel(label, { exact: true });

/** Presses a button or link that leads to another page, and waits for that page. */
export async function press(page: Page, label: string | RegExp) {
  await control(page, label).waitFor();
  await Promise.all([page.waitForEvent('load'), control(page, label).click()]);
}

export async function submit(page: Page, values: Record<string, string>, label: string) {
  for (const [name, value] of Object.entries(values)) await field(page, name).fill(value);
  await press(page, label);
}

/** Waits until the page with this heading has loaded. */
export async function expectHeading(page: Page, heading: string | RegExp) {
  try {
    await page.getByRole('heading', { level: 1, ...named(heading) }).waitFor();
  } catch (cause) {
    const text = await page.locator('body').innerText();
    throw new Error(`Expected "${heading}", but ${page.url()} says:\n${text}`, { cause });
  }
  await page.waitForLoadState();
}

export const alertText = (page: Page) =>
  page.getByRole('alert').filter({ hasText: /\S/ }).innerText();

export const typePassword = (page: Page, { email, password }) =>
  submit(page, { 'Email or username': email, Password: password }, 'Sign in');

export async function skipAnyOffer(page: Page) {
  if (await control(page, 'Not now').isVisible()) await press(page, 'Not now');
}

/** Signs in to `/account` with a password. */
export async function signIn(page: Page, server, user) {
  await page.goto(`${server.issuer}/account`);
  await typePassword(page, user);
  await skipAnyOffer(page);
}

/** From the sign-in page to the page behind the mailed link. */
export async function startSignUp(page: Page, server, email: string) {
  await press(page, 'Create an account');
  await submit(page, { 'Email address': email }, 'Continue');
  await page.goto((await server.mailTo(email)).at(-1).link);
}

/** Adds a passkey to the account that is signed in. The page needs an authenticator. */
export async function addPasskey(page: Page, server) {
  await page.goto(`${server.issuer}/account/passkeys/add`);
  await press(page, 'Create a passkey');
}

export async function signOut(page: Page, server) {
  await page.goto(`${server.issuer}/sign-out`);
  await press(page, 'Sign out');
}

/** Moves the server's clock on by one step first, because each step is accepted only once. */
export function nextTotp(server, seed: string): Promise<string> {
  server.clock.advance(30 * SECOND);
  return generate({ secret: seed, epoch: Math.floor(server.clock.now() / SECOND) });
}

/** Completes the set-up page from its typed key, and gives that key. */
export async function finishTotpSetup(page: Page, server): Promise<string> {
  const seed = (await page.locator('#totp-key').innerText()).replace(/\s/g, '');
  await submit(page, { '6-digit code': await nextTotp(server, seed) }, 'Turn it on');
  return seed;
}

export const recoveryCodes = (page: Page) => page.locator('#recovery-codes li').allInnerTexts();
