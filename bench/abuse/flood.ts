import { setTimeout as pause } from 'node:timers/promises';
import { SECOND } from '../../src/domain/time.ts';
import { browserAt } from '../../test/support/defence.ts';
import { addPasskey, signIn, signInWithPasskey } from '../../test/support/people.ts';
import { times } from '../../test/support/protocol-steps.ts';
import { apart } from './apart.ts';
import { botAddress, newBot } from './bot.ts';
import { allOf, figure, median } from './figures.ts';
import { getsIn } from './world.ts';

const [CONNECTIONS, DURATION] = [200, 120 * SECOND];
const megabytes = (bytes) => `${Math.round(bytes / 1e6)} MB`;

/** Every try has a new identifier and a random one of 32,768 subnets, and pays any proof of work. */
export const flood = (random) =>
  apart(async (server) => {
    const person = { server, email: 'owner@example.com', password: random.word() };
    await server.ask('populate', [{ email: person.email, password: person.password }]);
    person.browser = await signIn(person);
    await addPasskey(person);
    const app = await server.app();
    let token = (await app.signIn(person.browser)).refresh_token;
    const bots = await times(CONNECTIONS, () => newBot(server));
    const resting = await server.ask('memory');

    const end = performance.now() + DURATION;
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
      untilEnd(() => server.ask('memory')),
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
    const peak = (late) =>
      Math.max(
        ...memory
          .filter(({ start }) => start > end - DURATION / 2 === late)
          .map((one) => one.value),
      );
    const probe = (name, samples) => [
      allOf(`${name} that work`, samples.filter(({ value }) => value).length, samples.length),
      figure('Their median time', `${Math.round(median(samples.map(({ took }) => took)))} ms`),
    ];
    return [
      figure(`Tries in ${DURATION / SECOND} s, over ${CONNECTIONS} connections`, statuses.length),
      figure('Shed with 503', statuses.filter((status) => status === 503).length),
      figure('Resident memory before', megabytes(resting)),
      figure(
        'Its peak in the first half, and in the second (at most a fifth more)',
        `${megabytes(peak(false))}, ${megabytes(peak(true))}`,
        peak(true) <= 1.2 * peak(false),
      ),
      ...probe('Token refreshes', refreshes),
      ...probe('Passkey sign-ins', passkeys),
    ];
  });
