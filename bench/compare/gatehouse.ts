import { settingsFrom } from '../../config/load.ts';
import { importUsers } from '../../src/ceremonies/administration/import.ts';
import { takeCensus } from '../../src/ceremonies/administration/overview.ts';
import type { Services } from '../../src/ceremonies/services.ts';
import { createLog } from '../../src/startup/log.ts';
import { openServices, systemClock } from '../../src/startup/services.ts';
import { openStorage } from '../../src/startup/storage.ts';
import { OPERATOR } from '../../test/support/server.ts';
import { freePort, temporaryFolder } from '../../test/support/services.ts';
import { must } from '../../test/support/staff.ts';
import { startNode } from '../support/server-process.ts';
import { connectApp } from './app.ts';
import { newBrowser } from './client.ts';
import { startCluster } from './cluster.ts';
import { typePassword } from './flows.ts';
import { populate } from './population.ts';
import {
  API,
  APP,
  CALLBACK,
  type Contender,
  ORIGIN,
  PASSWORD,
  SERVICE,
  userNumber,
} from './setting.ts';

/** Everything else has its default: limits, risk, audit, synced writes and the request log. */
const SETTINGS = {
  issuer: ORIGIN,
  secret: 'a master secret that only this benchmark uses',
  trusted_proxies: ['127.0.0.1/32'],
  clients: [
    {
      client_id: APP.id,
      client_secret: APP.secret,
      redirect_uris: [CALLBACK],
      grant_types: ['authorization_code', 'refresh_token'],
      first_party: true,
    },
    { client_id: SERVICE.id, client_secret: SERVICE.secret, grant_types: ['client_credentials'] },
  ],
  apis: [{ audience: API, scopes: ['read'], clients: [SERVICE.id] }],
};

export async function gatehouse(choice: {
  cluster: boolean;
  users: number;
  argon2?: object;
  nodeOptions: string[];
}): Promise<Contender> {
  const { users, argon2 = {}, nodeOptions } = choice;
  const { databases = [], urls, recordSizes } = choice.cluster ? await startCluster() : {};
  const [port, data_dir] = [await freePort(), temporaryFolder()];
  const input = { ...SETTINGS, ...urls, port, data_dir, passwords: { argon2 } };
  const { settings } = settingsFrom(structuredClone(input), data_dir);
  const log = createLog({ ...settings, log_level: 'silent' });
  const services = await openServices({ settings, clock: systemClock, log, wakeOutbox() {} });
  const server = await startNode(input, nodeOptions);
  const contender = {
    issuer: ORIGIN,
    port,
    users,
    start: server.start,
    stop: () => server.stop('SIGTERM'),
    serverPid: server.pid,
    databasePids: databases.map((database) => database.pid()),
    recordSizes,
    close: () => Promise.all([server, ...databases].map((service) => service.stop())),
  };

  const model = await signInModel(services, contender);
  await contender.stop();
  const storage = await openStorage(settings, systemClock);
  await populate(services, storage.wholesale, model, users);
  // A server counts its accounts once in six hours. That must not fall within a flow's seconds.
  await takeCensus(services);
  await Promise.all([storage.close(), services.close()]);
  return contender;
}

async function signInModel(services: Services, contender: Contender) {
  const user = userNumber(contender.users);
  const passwordHash = await services.hasher.hash(PASSWORD);
  const imported = { ...user, name: 'Sam Example', emailVerified: true, groups: [], passwordHash };
  await must(importUsers(services, OPERATOR, [imported], { dryRun: false }));
  const browser = newBrowser(contender.port, user);
  const app = await connectApp(contender);
  await app.signIn(user, browser, (page) => typePassword(browser, user, page));
  return user;
}
