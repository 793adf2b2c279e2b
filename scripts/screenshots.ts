// `tsx scripts/screenshots.ts` regenerates the README's pictures in docs/images.
// `tsx scripts/screenshots.ts FOLDER [WORDS]` writes every page and mail there instead, for a design
// review, or only the scenes whose title has those words: "console" and "mail" are two more.

import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { startEmptyConsole, startOrganisation } from '../test/browser/tour/organisation.ts';
import { SCENES } from '../test/browser/tour/scenes.ts';
import { play, type Stage, startStage } from '../test/browser/tour/stage.ts';
import { shareCookies } from '../test/flows/console/world.ts';
import { closeChromium, closePages, DESKTOP, newPage, PHONE } from '../test/support/chromium.ts';
import { addAuthenticator, withoutAutofill } from '../test/support/chromium-authenticator.ts';
import {
  field,
  finishTotpSetup,
  press,
  submit,
  typePassword,
} from '../test/support/chromium-steps.ts';
import { nameOf, sampleMail } from '../test/views/sample-mail.ts';
import { writeMail } from '../views/mail.ts';
import { createViews } from '../views/views.ts';

async function forReadme({ server, app }: Stage, folder: string) {
  const page = await newPage();
  async function shoot(name: string, width: number, height: number) {
    await page.setViewportSize({ width, height });
    await page.mouse.move(0, 0);
    await page.screenshot({ path: join(folder, `${name}.png`) });
  }
  await withoutAutofill(page);
  await addAuthenticator(page);
  const user = await server.addUser({ email: 'you@example.com', groups: ['engineering'] });

  await page.goto(app.home());
  await press(page, 'Log in');
  await field(page, 'Email or username').fill(user.email);
  await field(page, 'Password').focus();
  await shoot('sign-in', 880, 740);

  await typePassword(page, user);
  await press(page, 'Create a passkey');
  await page.goto(`${server.issuer}/playground/start`);
  await shoot('playground', 1040, 800);

  await page.goto(`${server.issuer}/account/totp`);
  await finishTotpSetup(page, server);
  await page.goto(`${server.issuer}/account/security`);
  await shoot('account', 1040, 800);
}

async function forReview(stage: Stage, folder: string, words = '') {
  async function shoot(page: Page, name: string) {
    await page.mouse.move(0, 0);
    for (const viewport of [PHONE, DESKTOP]) {
      await page.setViewportSize(viewport);
      for (const colorScheme of ['dark', 'light'] as const) {
        await page.emulateMedia({ colorScheme });
        const path = join(folder, `${name}.${viewport.width}.${colorScheme}.png`);
        await page.screenshot({ path, fullPage: true });
      }
    }
  }
  for (const scene of SCENES.filter(({ title }) => title.includes(words))) {
    const page = await newPage();
    await play(scene, stage, page, (name) => shoot(page, name));
    await closePages();
  }
  for (const start of 'console'.includes(words) ? [startEmptyConsole, startOrganisation] : []) {
    const [{ server, administrator, pages }, page] = [await start(), await newPage()];
    await shareCookies(server, await administrator.signIn(), page);
    for (const { name, path } of pages) {
      await page.goto(`${server.issuer}${path}`);
      await shoot(page, name);
    }
    if (start === startOrganisation) {
      await page.goto(`${server.issuer}/admin/new-api-key`);
      await submit(page, { Name: 'Reports' }, 'Create key');
      await shoot(page, 'admin-form-refused');
      await page.getByLabel('See users').check();
      await press(page, 'Create key');
      await shoot(page, 'admin-shown-once');
    }
    await server.stop();
  }
  const page = await newPage();
  const views = createViews({ issuer: 'https://id.example.com', brand: 'Gatehouse' });
  for (const mail of 'mail'.includes(words) ? sampleMail() : []) {
    await page.setContent(writeMail(views, mail).html);
    await shoot(page, `mail-${nameOf(mail)}`);
  }
}

const [, , reviewFolder, words] = process.argv;
const stage = await startStage();
try {
  if (reviewFolder) await forReview(stage, reviewFolder, words);
  else await forReadme(stage, join(import.meta.dirname, '../docs/images'));
  await closePages();
} finally {
  await Promise.all([closeChromium(), stage.stop()]);
}
