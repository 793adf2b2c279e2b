import { typePassword } from '../../support/protocol-steps.ts';

export const linkIn = (printed) => /https:\S+/.exec(printed)[0];

export const isSignedIn = async (browser) => (await browser.send('/account')).status === 200;

/** A new browser that has passed the password, and is asked for a TOTP or recovery code. */
export async function atSecondStep(person, otherWay = undefined) {
  const browser = person.server.browser();
  const page = await typePassword(await browser.open('/account'), person);
  const asked = otherWay ? await page.follow(otherWay) : page;
  return (code) => asked.submit({ code }).then(() => isSignedIn(browser));
}
