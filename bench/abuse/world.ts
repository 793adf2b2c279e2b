import { importUsers } from '../../src/ceremonies/administration/import.ts';
import { BEHIND_PROXY, FIXTURE_NETWORK } from '../../test/support/defence.ts';
import { OPERATOR, sqlite, startServer } from '../../test/support/server.ts';
import { must } from '../../test/support/staff.ts';

/**
 * Every limit, threshold and score is the default. The proof of work is as cheap as it can be, which
 * only helps the attacker.
 */
export const WORLD = {
  ...BEHIND_PROXY,
  network: FIXTURE_NETWORK,
  campaigns: { work: 1 },
  log_level: 'error',
};

/** In this process, with a cheap Argon2 and a clock that the scenario can move. */
export async function inWorld(scenario) {
  const server = await startServer(sqlite, WORLD);
  try {
    return await scenario(server);
  } finally {
    await server.stop();
  }
}

const BATCH = 200;

/** Imports people who each have an `email` and a `password`. Equal passwords share one hash. */
export async function populate({ services }, people) {
  const hashes = new Map();
  for (const { password } of people) {
    if (!hashes.has(password)) hashes.set(password, await services.hasher.hash(password));
  }
  for (let from = 0; from < people.length; from += BATCH) {
    const users = people.slice(from, from + BATCH).map(({ email, password }) => ({
      email,
      emailVerified: true,
      groups: [],
      passwordHash: hashes.get(password),
    }));
    await must(importUsers(services, OPERATOR, users, { dryRun: false }));
  }
}

/** Whether `attempt` left the browser with a session. A page that it did not expect is a no. */
export async function getsIn(browser, attempt) {
  await attempt(browser).catch((error) => console.error(`  ${error.message}`));
  return (await browser.sessionCookie()) !== undefined;
}
