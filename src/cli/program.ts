import { createRequire } from 'node:module';
import { Command } from 'commander';
import { apiKeysCommand } from './api-keys.ts';
import { auditCommand } from './audit.ts';
import { backupCommand } from './backup.ts';
import { breakGlassCommand } from './break-glass.ts';
import { clientsCommand } from './clients.ts';
import { configCommand } from './config.ts';
import { doctorCommand } from './doctor.ts';
import { exceptionsCommand } from './exceptions.ts';
import { groupsCommand } from './groups.ts';
import { keysCommand } from './keys.ts';
import { mailCommand } from './mail.ts';
import { requestsCommand } from './requests.ts';
import { restoreCommand } from './restore.ts';
import { serveCommand } from './serve.ts';
import { setupLinkCommand } from './setup-link.ts';
import { statusCommand } from './status.ts';
import { usersCommand } from './users.ts';

const { version, description } = createRequire(import.meta.url)('gatehouse-idp/package.json');

export function createProgram(): Command {
  const program = new Command('gatehouse').description(description).version(version);
  for (const declare of [
    serveCommand,
    setupLinkCommand,
    configCommand,
    usersCommand,
    clientsCommand,
    groupsCommand,
    exceptionsCommand,
    requestsCommand,
    keysCommand,
    apiKeysCommand,
    breakGlassCommand,
    statusCommand,
    auditCommand,
    backupCommand,
    restoreCommand,
    doctorCommand,
    mailCommand,
  ]) {
    declare(program);
  }
  return program;
}
