import { DAY, SECOND } from '../../src/domain/time.ts';
import { browserAt, sameDevice } from '../../test/support/defence.ts';
import { answer, newPerson, signIn, wrongTotpCode } from '../../test/support/people.ts';
import { botAddress } from './bot.ts';
import { allOf, figure } from './figures.ts';
import { getsIn, inWorld } from './world.ts';

const MONTH = 30 * DAY;

/** Guesses from new addresses until `end`, and waits for exactly as long as it is told to. */
async function guessUntil(owner, random, end, afterWait) {
  const { server } = owner;
  while (server.clock.now() < end) {
    const browser = browserAt(server, botAddress(random.below(1000)));
    const page = await answer(owner, await browser.open('/account'));
    const { status, headers } = await page.submit({ code: wrongTotpCode(owner) });
    if (status === 400) continue;
    if (status !== 429) throw new Error(`A guess got status ${status}`);
    server.clock.advance(Number(headers['retry-after']) * SECOND);
    await afterWait();
  }
}

/** With `lull`, one guess opens the count's window, and the rest come just before it closes. */
async function attack(server, random, name, lull) {
  const owner = await newPerson(server, { totp: true });
  const visits = [];
  if (lull > 0) {
    const page = await answer(owner, await server.browser().open('/account'));
    await page.submit({ code: wrongTotpCode(owner) });
    server.clock.advance(lull);
  }
  await guessUntil(owner, random, server.clock.now() + 2 * MONTH, async () => {
    visits.push(await getsIn(await sameDevice(owner), (browser) => signIn(owner, browser)));
  });

  const failures = await server.events({ subject: owner.id, type: 'auth.mfa.failed' });
  const times = failures.map(({ occurred_at }) => new Date(occurred_at).getTime());
  const most = Math.max(
    ...times.map((from) => times.filter((at) => at >= from && at < from + MONTH).length),
  );
  const mail = await server.mailTo(owner.email);
  const told = mail.filter(({ subject }) => subject.includes('guessing at your codes')).length;
  return [
    figure(`${name}: most codes checked in any 30 days (at most 100)`, most, most <= 100),
    figure(`${name}: warnings mailed to the owner in 60 days`, told, told > 0),
    allOf(`${name}: the owner gets in`, visits.filter(Boolean).length, visits.length),
  ];
}

/** The attacker has the password, and guesses at TOTP for 60 days. */
export const guessCodes = (random) =>
  inWorld(async (server) => [
    ...(await attack(server, random, 'Steady', 0)),
    ...(await attack(server, random, 'Timed to the window', 28 * DAY)),
  ]);
