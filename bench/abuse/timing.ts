import { setTimeout as pause } from 'node:timers/promises';
import { apart } from './apart.ts';
import { botAddress, newBot } from './bot.ts';
import { figure, median, percent } from './figures.ts';

const PAIRS = 500;
/** Lets the mail of one try go out before the next is timed. */
const SETTLE_MS = 30;

const FORMS = [
  { name: 'Sign-up', link: 'Create an account', status: 200, fill: (email) => ({ email }) },
  { name: 'Reset', link: 'Can’t sign in?', status: 200, fill: (username) => ({ username }) },
  { name: 'Sign-in', status: 400, fill: (username) => ({ username, password: 'a wrong guess' }) },
];

/** Each pair is one known and one unknown address, in random order, neither used before. */
export const compareTimes = (random) =>
  apart(async (server) => {
    const password = random.word();
    const addressOf = (kind, n) => `${kind === 'known' ? 'a' : 'b'}-${n}@example.com`;
    const people = Array.from({ length: PAIRS }, (_, n) => ({
      email: addressOf('known', n),
      password,
    }));
    await server.populate(people);

    const figures = [];
    let sent = 0;
    for (const { name, link, status, fill } of FORMS) {
      const bot = await newBot(server, link);
      const samples = { known: [], unknown: [] };
      for (let n = 0; n < PAIRS; n++) {
        for (const kind of random.shuffled(['known', 'unknown'])) {
          const reply = await bot(botAddress(sent++), fill(addressOf(kind, n)));
          if (reply.status !== status) throw new Error(`${name} gave status ${reply.status}`);
          samples[kind].push(reply.milliseconds);
          await pause(SETTLE_MS);
        }
      }
      const [known, unknown] = [median(samples.known), median(samples.unknown)];
      const gap = Math.abs(known - unknown) / Math.min(known, unknown);
      const value = `${known.toFixed(2)} ms, ${unknown.toFixed(2)} ms, ${percent(gap)}`;
      figures.push(figure(`${name}: median known, unknown, gap (under 5%)`, value, gap < 0.05));
    }
    return figures;
  });
