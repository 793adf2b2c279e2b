import { HOUR } from '../../src/domain/time.ts';
import { browserAt, openSignInLink, sameDevice } from '../../test/support/defence.ts';
import { callsTo } from '../../test/support/interference.ts';
import { answer, newPerson, signInWithPasskey } from '../../test/support/people.ts';
import { botAddress, newBot } from './bot.ts';
import { allOf, figure } from './figures.ts';
import { getsIn, inWorld } from './world.ts';

const [HOURS, ADDRESSES, GUESSES_AN_HOUR] = [24, 1000, 250];
const HOME = '192.0.2.1';

/** One account is guessed at all day, by address and by username. Its owner signs in every hour. */
export const guessPasswords = (random) =>
  inWorld(async (server) => {
    const owner = await newPerson(server, { username: 'owner', passkey: true });
    const ways = {
      'on a known device': async () =>
        getsIn(await sameDevice(owner, HOME), async (browser) =>
          answer(owner, await browser.open('/account')),
        ),
      'by passkey, on a new device': () =>
        getsIn(browserAt(server, HOME), (browser) => signInWithPasskey(owner, browser)),
      'by mailed link and password, on a new device': () =>
        getsIn(browserAt(server, HOME), async (browser) =>
          answer(owner, await openSignInLink(owner, browser)),
        ),
    };
    const successes = Object.fromEntries(Object.keys(ways).map((way) => [way, 0]));
    const addresses = random.shuffled(Array.from({ length: ADDRESSES }, (_, n) => botAddress(n)));
    let sent = 0;

    const checks = await callsTo(server.services.hasher, 'verify', async () => {
      for (let hour = 0; hour < HOURS; hour++) {
        const bot = await newBot(server);
        const ownersTurn = random.below(GUESSES_AN_HOUR);
        for (let turn = 0; turn < GUESSES_AN_HOUR; turn++) {
          const username = random.chance(0.5) ? owner.email : owner.username;
          await bot(addresses[sent++ % ADDRESSES], { username, password: random.word() });
          server.clock.advance(HOUR / GUESSES_AN_HOUR);
          if (turn !== ownersTurn) continue;
          for (const [way, attempt] of Object.entries(ways)) if (await attempt()) successes[way]++;
        }
      }
    });

    const checked = checks.filter(([typed, hash]) => hash && typed !== owner.password).length;
    return [
      figure(`Guesses sent in ${HOURS} hours, from ${ADDRESSES} addresses`, sent),
      figure('Guesses checked against the password (at most 100)', checked, checked <= 100),
      ...Object.keys(ways).map((way) => allOf(`The owner gets in ${way}`, successes[way], HOURS)),
    ];
  });
