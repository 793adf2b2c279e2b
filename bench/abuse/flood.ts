import { setTimeout as pause } from 'node:timers/promises';
import { MINUTE, SECOND } from '../../src/domain/time.ts';
import { browserAt } from '../../test/support/defence.ts';
import { addPasskey, signIn, signInWithPasskey } from '../../test/support/people.ts';
import { times } from '../../test/support/protocol-steps.ts';
import { apart } from './apart.ts';
import { botAddress, newBot } from './bot.ts';
import { allOf, figure, median } from './figures.ts';
import { getsIn } from './world.ts';

const CONNECTIONS = 200;
const [RESIDENT, HEAP] = ['process_resident_memory_bytes', 'nodejs_heap_size_used_bytes'];
const megabytes = (...bytes) => `${bytes.map((each) => Math.round(each / 1e6)).join(', ')} MB`;

/** Every try has a new identifier and a random one of 32,768 subnets, and pays any proof of work. */
export const flood = (random, { minutes }) =>
  apart(async (server) => {
    const person = { server, email: 'owner@example.com', password: random.word() };
    await server.populate([{ email: person.email, password: person.password }]);
    person.browser = await signIn(person);
    await addPasskey(person);
    const app = await server.app();
    let token = (await app.signIn(person.browser)).refresh_token;
    const bots = await times(CONNECTIONS, () => newBot(server));
    const resting = (await server.gauges())(RESIDENT);

    const began = performance.now();
    const end = began + minutes * MINUTE;
    async function untilEnd(work, gap = SECOND / 2) {
      const samples = [];
      while (performance.now() < end) {
        const start = performance.now();
        samples.push({ value: await work(), start, took: performance.now() - start });
        await pause(gap);
      }
      return samples;
    }
    const attempt = (bot) =>
      bot(botAddress(random.below(0x8000)), { username: random.word(), password: random.word() });

    const [memory, refreshes, passkeys, ...tries] = await Promise.all([
      untilEnd(server.gauges),
      untilEnd(async () => {
        const { status, body } = await app.tryRefresh(token);
        token = body.refresh_token ?? token;
        return status === 200;
      }),
      untilEnd(() =>
        getsIn(browserAt(server, '192.0.2.1'), (browser) => signInWithPasskey(person, browser)),
      ),
      ...bots.map((bot) => untilEnd(async () => (await attempt(bot)).status, 0)),
    ]);

    const statuses = tries.flat().map(({ value }) => value);
    const byMinute = (gauge, pick) =>
      Array.from({ length: minutes }, (_, minute) =>
        pick(
          ...memory
            .filter(({ start }) => Math.floor((start - began) / MINUTE) === minute)
            .map(({ value }) => value(gauge)),
        ),
      );
    const peaks = byMinute(RESIDENT, Math.max);
    const [early, late] = [peaks.slice(0, minutes / 2), peaks.slice(minutes / 2)];
    const probe = (name, samples) => [
      allOf(`${name} that work`, samples.filter(({ value }) => value).length, samples.length),
      figure('Their median time', `${Math.round(median(samples.map(({ took }) => took)))} ms`),
    ];
    return [
      figure(`Tries in ${minutes} minutes, over ${CONNECTIONS} connections`, statuses.length),
      figure('Shed with 503', statuses.filter((status) => status === 503).length),
      figure('Resident memory before', megabytes(resting)),
      figure(
        'Its peak in each minute (at most a fifth more in the second half)',
        megabytes(...peaks),
        Math.max(...late) <= 1.2 * Math.max(...early),
      ),
      figure('The least heap in use in each minute', megabytes(...byMinute(HEAP, Math.min))),
      ...probe('Token refreshes', refreshes),
      ...probe('Passkey sign-ins', passkeys),
    ];
  });
