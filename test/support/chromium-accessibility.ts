import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect } from 'chai';
import type { Page } from 'playwright-core';
import { DESKTOP, PHONE } from './chromium.ts';

const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');
export const WCAG_22_AA = ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa', 'wcag22aa'];

const CONTROLS = 'a[href], button, input, select, textarea, summary, [tabindex="0"]';

/** What the field of each name must tell a password manager. */
const AUTOCOMPLETE = {
  username: ['username', 'username webauthn'],
  password: ['current-password', 'new-password'],
  code: ['one-time-code'],
  email: ['email', 'off'],
};

export async function axeViolations(page: Page, tags = [...WCAG_22_AA, 'best-practice']) {
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(`${AXE};0`);
  return page.evaluate(async (runOnly) => {
    const { violations } = await axe.run({ runOnly, resultTypes: ['violations'], preload: false });
    return violations.flatMap(({ id, nodes }) =>
      nodes.map(({ target, failureSummary }) => `${id} at ${target}: ${failureSummary}`),
    );
  }, tags);
}

export const overflow = (page: Page) =>
  page.evaluate(() => {
    const { scrollWidth, clientWidth } = document.documentElement;
    return scrollWidth > clientWidth ? [`${scrollWidth} px wide in ${clientWidth} px`] : [];
  });

/** Presses Tab from the first control to the last. Each must get its turn, and show that it has. */
async function keyboardFaults(page: Page): Promise<string[]> {
  const walk = await page.evaluateHandle((selector) => {
    const controls = [...document.querySelectorAll(selector)].filter(
      (one) => one.checkVisibility() && !one.disabled && (one.type !== 'radio' || one.checked),
    );
    const [before, marked, watching] = [document.activeElement, new Map(), new AbortController()];
    before.blur();
    addEventListener(
      'keyup',
      ({ target }) => marked.set(target, getComputedStyle(target).outlineStyle !== 'none'),
      { signal: watching.signal },
    );
    controls[0]?.focus();
    return { controls, before, marked, watching };
  }, CONTROLS);

  const count = await walk.evaluate(({ controls }) => controls.length);
  await page.keyboard.press('Shift');
  for (let step = 1; step < count; step++) await page.keyboard.press('Tab');

  return walk.evaluate(({ controls, before, marked, watching }) => {
    watching.abort();
    document.activeElement.blur();
    before.focus();
    return controls
      .filter((one) => !marked.get(one))
      .map((one) => `${marked.has(one) ? 'no focus ring on' : 'Tab misses'} ${one.outerHTML}`);
  });
}

const formFaults = (page: Page) =>
  page.evaluate((allowed) => {
    const faults = [];
    for (const input of document.querySelectorAll('input:not([type=hidden])')) {
      const values = allowed[input.type === 'password' ? 'password' : input.name];
      if (values && !values.includes(input.getAttribute('autocomplete'))) {
        faults.push(`wrong autocomplete on ${input.outerHTML}`);
      }
    }
    const submits = [...document.querySelectorAll('button')].filter(
      (one) => one.type === 'submit' && one.checkVisibility(),
    );
    if (submits.findIndex((one) => one.matches('.primary')) > 0) {
      faults.push(`the first submit button is not the main action: ${submits[0].outerHTML}`);
    }
    return faults;
  }, AUTOCOMPLETE);

/**
 * The page as it stands passes axe-core, light on a desktop and dark at 320 px; does not scroll
 * sideways; can be walked with Tab; and has forms that a password manager understands.
 */
export async function expectAccessible(page: Page) {
  await page.waitForLoadState();
  const faults = [...(await formFaults(page)), ...(await keyboardFaults(page))];
  for (const [colorScheme, viewport] of [
    ['dark', PHONE],
    ['light', DESKTOP],
  ] as const) {
    await Promise.all([page.emulateMedia({ colorScheme }), page.setViewportSize(viewport)]);
    const found = [...(await overflow(page)), ...(await axeViolations(page))];
    faults.push(...found.map((fault) => `${colorScheme}: ${fault}`));
  }
  expect(faults, `"${await page.title()}"\n${faults.join('\n')}\n`).to.deep.equal([]);
}
