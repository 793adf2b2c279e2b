import { settingsFrom } from '../../../../config/load.ts';
import { importUsers } from '../../../../src/ceremonies/administration/import.ts';
import { setUserRole } from '../../../../src/ceremonies/administration/privileges.ts';
import { startClock } from '../../../../src/ceremonies/recovery/timers.ts';
import { PERMISSIONS_OF } from '../../../../src/domain/role.ts';
import { createLog } from '../../../../src/startup/log.ts';
import { openServices } from '../../../../src/startup/services.ts';
import { scan } from '../../../../src/storage/scan.ts';
import { remove } from '../../../../src/storage/writes.ts';
import { frozenClock } from '../../../support/clock.ts';
import { OPERATOR, PASSWORD } from '../../../support/server.ts';
import { temporaryFolder } from '../../../support/services.ts';
import { must, VISITOR } from '../../../support/staff.ts';

/** The real ceremonies on SQLite, with two administrators and one support account, and no HTTP. */
export async function openWorld() {
  const folder = temporaryFolder();
  const { settings } = settingsFrom(
    {
      data_dir: folder,
      log_level: 'error',
      groups: [{ name: 'operators', privileged: true }],
      passwords: { argon2: { memory_kib: 7168, iterations: 1 } },
    },
    folder,
  );
  const clock = frozenClock();
  const log = createLog(settings);
  const services = await openServices({ settings, clock, log, wakeOutbox() {} });
  const passwordHash = await services.hasher.hash(PASSWORD);
  let users = 0;

  async function addUser() {
    const id = `user-${++users}`;
    const user = { id, email: `${id}@example.com`, emailVerified: true, groups: [], passwordHash };
    await must(importUsers(services, OPERATOR, [user], { dryRun: false }));
    return user;
  }

  async function staff(role) {
    const { id } = await addUser();
    await must(setUserRole(services, OPERATOR, id, role));
    const rights = { permissions: PERMISSIONS_OF[role], since: clock.now(), fresh: true };
    return { ...VISITOR, kind: 'staff', through: 'account', id, label: id, subject: id, ...rights };
  }

  /** Empties the outbox, and gives the mail that was in it. */
  async function collectMail() {
    const messages = [];
    for await (const message of scan(services.store, 'message', 'byDueTime', {}))
      messages.push(message);
    if (messages.length > 0)
      await services.store.commit(messages.map((message) => remove('message', message)));
    const mail = messages
      .filter(({ channel }) => channel === 'mail')
      .map(({ id, payload }) => services.keyring.open('message', payload, id));
    for (const { recovery } of mail)
      if (recovery?.startsClock) await startClock(services, recovery);
    return mail;
  }

  return {
    services,
    clock,
    issuer: settings.issuer,
    addUser,
    collectMail,
    administrators: [await staff('administrator'), await staff('administrator')],
    support: await staff('support'),
  };
}
