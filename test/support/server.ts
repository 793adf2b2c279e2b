import { setImmediate, setTimeout } from 'node:timers/promises';
import { settingsFrom } from '../../config/load.ts';
import { startGatehouse } from '../../src/app.ts';
import { findEvents } from '../../src/audit/query.ts';
import { importUsers } from '../../src/ceremonies/administration/import.ts';
import { httpBrowser } from './browser.ts';
import { testClock } from './clock.ts';
import { startSmtp } from './mailbox.ts';
import { relyingParty } from './relying-party.ts';
import {
  describeWith,
  freePort,
  mongoDatabase,
  redisDatabase,
  temporaryFolder,
} from './services.ts';

export const OPERATOR = { kind: 'operator', id: 'cli' };
export const PASSWORD = 'lantern orchard velvet canyon';

/** A client at an address that nothing listens on. The HTTP browser stops when it is sent there. */
export const clientNamed = (id, more = {}) => ({
  client_id: id,
  client_secret: `${id}-secret-0123456789abcdef`,
  redirect_uris: [`https://${id}.example/callback`],
  post_logout_redirect_uris: [`https://${id}.example/bye`],
  grant_types: ['authorization_code', 'refresh_token'],
  first_party: true,
  ...more,
});

export const sqlite = async () => ({});
export const cluster = async () => ({
  mongodb_url: await mongoDatabase(),
  redis_url: await redisDatabase(),
  secret: 'a master secret that only the tests use',
});

/** Declares a suite once for each deployment. `backend` resolves to the settings that choose it. */
export function onEachBackend(title, suite) {
  describe(`${title}, on SQLite`, () => suite(sqlite));
  describeWith(['mongod', 'redis-server'], `${title}, on MongoDB with Redis`, () => suite(cluster));
}

let users = 0;

/** The real server, on loopback, with a clock that the test can move and a real SMTP server. */
export async function startServer(backend, overrides = {}) {
  const smtp = await startSmtp();
  const clock = testClock();
  const logs = [];
  const folder = temporaryFolder();
  let input = {
    port: await freePort(),
    data_dir: folder,
    smtp_url: smtp.url,
    log_level: 'debug',
    clients: [clientNamed('wiki')],
    timing: { mail_reply_ms: 0 },
    // Apps keep the JWKS by the real clock, so they would miss a key that a moved clock brings in.
    signing_keys: { rotate_every: '3650d' },
    ...(await backend()),
    ...overrides,
    passwords: { argon2: { memory_kib: 7168, iterations: 1 }, ...overrides.passwords },
  };
  let settings;
  let running;

  async function start() {
    settings = settingsFrom(JSON.parse(JSON.stringify(input)), folder).settings;
    running = await startGatehouse(settings, {
      clock,
      logTo: { write: (line) => logs.push(line) },
    });
  }
  // Another test process can take a free port before the server does.
  await start().catch(async (error) => {
    if (overrides.port || !/the port is in use/.test(error.message)) throw error;
    input.port = await freePort();
    await start();
  });

  const server = {
    clock,
    smtp,
    logs,
    get settings() {
      return settings;
    },
    get issuer() {
      return settings.issuer;
    },
    get port() {
      return settings.port;
    },
    get services() {
      return running.services;
    },
    get jobs() {
      return running.jobs;
    },
    browser: (options = {}) => httpBrowser(server, options),
    app: (id = 'wiki') =>
      relyingParty(
        server,
        settings.clients.find((one) => one.client_id === id),
      ),

    /** Imports an account with a verified address and a password. */
    async addUser({ password = PASSWORD, ...fields } = {}) {
      const { services } = running;
      const id = `user-${++users}`;
      const passwordHash = await services.hasher.hash(password);
      const user = {
        id,
        email: `${id}@example.com`,
        emailVerified: true,
        groups: [],
        passwordHash,
        ...fields,
      };
      const { value } = await importUsers(services, OPERATOR, [user], { dryRun: false });
      if (value[0].result !== 'imported') throw new Error(JSON.stringify(value));
      return { ...user, password };
    },

    account: ({ id }) => running.services.store.get('account', id),

    /** Runs the outbox, and gives all that the address has received, oldest first. */
    async mailTo(address) {
      await running.jobs.outbox.run();
      return smtp.received.filter(({ to }) => to === address);
    },

    /** Newest first. */
    async events(filter = {}) {
      const found = [];
      for await (const event of findEvents(running.services.store, filter)) found.push(event);
      return found;
    },

    /** The private reason of the latest event of this type. */
    lastReason: async (type) => (await server.events({ type }))[0]?.reason,

    /** Stops, and starts again on the same data. */
    async restart(changes = {}) {
      await running.stop();
      // `fetch` must see that its kept connections have closed, or it would use one again.
      await setTimeout(1).then(() => setImmediate());
      input = { ...input, ...changes };
      await start();
    },

    async stop() {
      await running.stop();
      await smtp.close();
    },
  };
  return server;
}
