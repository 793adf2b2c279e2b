import { SECOND } from '../../src/domain/time.ts';
import { browserAt, passMailedCode, solveOn } from '../../test/support/defence.ts';
import { addStaff } from '../../test/support/staff.ts';
import { botAddress, newBot } from './bot.ts';
import { allOf, figure } from './figures.ts';
import { getsIn, inWorld, populate } from './world.ts';

const [ACCOUNTS, ADDRESSES, DOMAINS, EXPOSED] = [10_000, 1000, 20, 0.02];
const TRIES_BETWEEN_OWNERS = 50;

/** On a new device, with the mailed code if it is asked for. */
async function signInAsOwner(server, browser, { email, password }) {
  const first = await browser.open('/account');
  const next = await first.submit({ username: email, password, work: solveOn(first) });
  if (!(await browser.sessionCookie())) await passMailedCode({ server, email }, next);
}

/** Tries each account once, one a second. `nextGuess` is right for one account in fifty. */
const attack = (random, nextGuess) =>
  inWorld(async (server) => {
    const administrator = await addStaff(server);
    const unexposed = random.word();
    const people = Array.from({ length: ACCOUNTS }, (_, n) => {
      const [guess, email] = [nextGuess(), `person-${n}@d${random.below(DOMAINS)}.example`];
      return { email, guess, password: random.chance(EXPOSED) ? guess : unexposed };
    });
    await populate(server, people);

    const tally = () => ({ failures: 0, right: 0, sessions: 0 });
    const [before, after, owners] = [tally(), tally(), []];
    let bot = await newBot(server);
    for (const [n, { email, guess, password }] of people.entries()) {
      const phase = server.services.policy.campaigns.length > 0 ? after : before;
      const from = botAddress(random.below(ADDRESSES));
      const { status, session } = await bot(from, { username: email, password: guess });
      // A try that was turned away unchecked would make "no session" an empty claim.
      if (status !== (guess === password ? 303 : 400))
        throw new Error(`A try got status ${status}`);
      phase[guess === password ? 'right' : 'failures']++;
      if (session) phase.sessions++;
      if (guess === password) bot = await newBot(server);

      server.clock.advance(SECOND);
      if (n % TRIES_BETWEEN_OWNERS > 0) continue;
      const owner = people[random.below(ACCOUNTS)];
      const browser = browserAt(server, `192.0.2.${random.below(256)}`);
      owners.push(await getsIn(browser, () => signInAsOwner(server, browser, owner)));
    }

    const mail = await server.mailTo(administrator.email);
    const alerts = mail.filter(({ subject }) => subject.includes('attack')).length;
    return [
      figure('Failures until it is flagged (at most 200)', before.failures, before.failures <= 200),
      figure('Sessions from right passwords until then', `${before.sessions} of ${before.right}`),
      figure(
        'Sessions from right passwords afterwards (none)',
        `${after.sessions} of ${after.right}`,
        after.right > 0 && after.sessions === 0,
      ),
      figure('Alerts mailed to the administrator', alerts, alerts > 0),
      allOf('Owners on new devices get in meanwhile', owners.filter(Boolean).length, owners.length),
    ];
  });

export const stuff = (random) => attack(random, random.word);

export function spray(random) {
  const password = random.word();
  return attack(random, () => password);
}
