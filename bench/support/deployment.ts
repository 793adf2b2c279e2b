import { settingsFrom } from '../../config/load.ts';
import { importUsers } from '../../src/ceremonies/administration/import.ts';
import { createLog } from '../../src/startup/log.ts';
import { openServices, systemClock } from '../../src/startup/services.ts';
import { httpBrowser } from '../../test/support/browser.ts';
import { testClock } from '../../test/support/clock.ts';
import { startSmtp } from '../../test/support/mailbox.ts';
import { relyingParty } from '../../test/support/relying-party.ts';
import { clientNamed, OPERATOR, PASSWORD } from '../../test/support/server.ts';
import { freePort, temporaryFolder } from '../../test/support/services.ts';
import { must } from '../../test/support/staff.ts';

const NEVER = 1_000_000_000;
const IMPORT_BATCH = 10;

/** Load comes from one address with one password. Their limits count it, but never stop it. */
const ONE_SOURCE = {
  limits: { failures_by_source: { free: NEVER }, requests_by_source: { free: NEVER } },
  campaigns: {
    by_password: NEVER,
    everywhere: NEVER,
    by_client: NEVER,
    by_mail_domain: NEVER,
    by_subnet: NEVER,
  },
};

export type Deployment = Awaited<ReturnType<typeof newDeployment>>;

/**
 * Settings for server processes, a mail server for them, and the means to be their users, app and
 * operator. It can stand in for the server of `test/support/people.ts`.
 */
export async function newDeployment(overrides: object = {}) {
  const smtp = await startSmtp();
  const input = {
    port: await freePort(),
    data_dir: temporaryFolder(),
    smtp_url: smtp.url,
    clients: [clientNamed('wiki')],
    passwords: { argon2: { memory_kib: 7168, iterations: 1 } },
    ...ONE_SOURCE,
    ...overrides,
  };
  const { settings } = settingsFrom(structuredClone(input), input.data_dir);
  const log = createLog({ ...settings, log_level: 'silent' });
  let added = 0;

  /** The database is open only meanwhile, so a server that starts finds it as a crash left it. */
  async function asOperator<T>(work: (services: Awaited<ReturnType<typeof openServices>>) => T) {
    const services = await openServices({ settings, clock: systemClock, log, wakeOutbox() {} });
    try {
      return await work(services);
    } finally {
      await services.close();
    }
  }

  const addUsers = (count: number) =>
    asOperator(async (services) => {
      const passwordHash = await services.hasher.hash(PASSWORD);
      const users = Array.from({ length: count }, () => `user-${++added}`).map((id) => ({
        id,
        email: `${id}@example.com`,
        emailVerified: true,
        groups: [],
        passwordHash,
      }));
      for (let from = 0; from < count; from += IMPORT_BATCH) {
        const batch = users.slice(from, from + IMPORT_BATCH);
        await must(importUsers(services, OPERATOR, batch, { dryRun: false }));
      }
      return users.map((user) => ({ ...user, password: PASSWORD }));
    });

  const deployment = {
    input,
    smtp,
    clock: testClock(),
    issuer: settings.issuer,
    /** Where requests for the issuer go. */
    port: settings.port,
    browser: (options = {}) => httpBrowser(deployment, options),
    app: (id = 'wiki') =>
      relyingParty(
        deployment,
        settings.clients.find(({ client_id }) => client_id === id),
      ),
    asOperator,
    addUsers,
    addUser: async () => (await addUsers(1))[0],
  };
  return deployment;
}
