import { createRequire } from 'node:module';
import { Command } from 'commander';
import { auditCommand } from './audit.ts';
import { clientsCommand } from './clients.ts';
import { configCommand } from './config.ts';
import { mailCommand } from './mail.ts';
import { serveCommand } from './serve.ts';
import { setupLinkCommand } from './setup-link.ts';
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
    auditCommand,
    mailCommand,
  ]) {
    declare(program);
  }
  return program;
}
