// Writes docs/images/console.png: the real overview, over a month of sample figures.

import { join } from 'node:path';
import { createBreakGlass } from '../src/ceremonies/administration/break-glass.ts';
import { openRequest } from '../src/ceremonies/recovery/review.ts';
import { DAY } from '../src/domain/time.ts';
import { put } from '../src/storage/writes.ts';
import { shareCookies } from '../test/flows/console/world.ts';
import { closeChromium, closePages, newPage } from '../test/support/chromium.ts';
import { newPerson } from '../test/support/people.ts';
import { OPERATOR, sqlite, startServer } from '../test/support/server.ts';
import { freePort } from '../test/support/services.ts';
import { addStaff, must } from '../test/support/staff.ts';
import { startTlsFront } from '../test/support/tls-front.ts';

const PEOPLE = 24;
const DAY_OF_AN_ATTACK = 11;

function tallyOf(daysAgo: number, now: number) {
  const date = new Date(now - daysAgo * DAY);
  const atWork = ![0, 6].includes(date.getUTCDay());
  const signIns = (atWork ? 62 - Math.round(daysAgo / 2) : 9) + ((daysAgo * 7) % 11);
  const [passkey, totp] = [Math.round(0.66 * signIns), Math.round(0.2 * signIns)];
  return {
    id: date.toISOString().slice(0, 10),
    signIns,
    failures: daysAgo === DAY_OF_AN_ATTACK ? 21 : (atWork ? 2 : 0) + (daysAgo % 3),
    methods: { passkey, totp, password: signIns - passkey - totp },
  };
}

const port = await freePort();
const front = await startTlsFront(port);
const server = await startServer(sqlite, { port, issuer: front.origin });
try {
  const { services } = server;
  const [administrator, second] = [await addStaff(server), await addStaff(server)];
  await must(createBreakGlass(services, OPERATOR, 'safe'));
  for (let n = 0; n < PEOPLE; n++) {
    const { id } = await newPerson(server, { passkey: n < 16 || undefined, totp: n % 2 === 0 });
    const reset = { kind: 'factor_reset', note: 'Lost their phone' } as const;
    if (n === 0) await must(openRequest(services, await second.asStaff(), id, reset));
  }
  const browser = await administrator.signIn();
  await server.jobs.seal.run();
  for (let daysAgo = 0; daysAgo < 30; daysAgo++) {
    const tally = tallyOf(daysAgo, services.clock.now());
    await services.store.commit([put('tally', await services.store.get('tally', tally.id), tally)]);
  }

  const page = await newPage({ ignoreHTTPSErrors: true, viewport: { width: 1280, height: 1030 } });
  await shareCookies(server, browser, page);
  await page.goto(`${server.issuer}/admin`);
  await page.screenshot({ path: join(import.meta.dirname, '../docs/images/console.png') });
  await closePages();
} finally {
  await Promise.all([closeChromium(), server.stop(), front.stop()]);
}
