import type { Command } from 'commander';
import { variable, variableFromFile } from '../../config/variables.ts';
import { KEYS } from '../admin/operations/keys.ts';
import { rotateMasterSecret, secretFile } from '../startup/master-secret.ts';
import { fail, OPERATOR, withExistingServices } from './context.ts';
import { addAction, addListing } from './operation-commands.ts';

/** Never an argument, which every user of the machine could read. */
function newSecret(): string | undefined {
  const surroundings = { env: process.env, cwd: process.cwd() };
  const direct = variable(surroundings, 'GATEHOUSE_NEW_SECRET');
  const inFile = variableFromFile(surroundings, 'GATEHOUSE_NEW_SECRET_FILE');
  if (direct && inFile) fail('Set GATEHOUSE_NEW_SECRET or GATEHOUSE_NEW_SECRET_FILE, not both.');
  return direct ?? inFile;
}

const rotateSecret = () =>
  withExistingServices(async (services) => {
    const { settings } = services;
    await rotateMasterSecret(services, OPERATOR, newSecret());
    const next = settings.secret
      ? 'Put it in GATEHOUSE_SECRET on every node before that node next starts.'
      : `It is in ${secretFile(settings)}.`;
    console.log(`The master secret is changed. ${next} Earlier backups need the old one.`);
  });

export function keysCommand(program: Command): void {
  const keys = program.command('keys').description('manage signing keys and the master secret');

  addListing(keys, KEYS.listSigningKeys, {
    KID: (key) => key.kid,
    ALG: (key) => key.alg,
    STAGE: (key) => key.stage,
    'SIGNS FROM': (key) => key.signs_from,
    RETIRES: (key) => key.retires_at,
  });
  addAction(keys, 'rotate', KEYS.rotateSigningKeys, {
    flags: { at_once: 'now' },
    say: (_, { at_once }) =>
      at_once
        ? 'New keys sign from now on, and the old ones are withdrawn.'
        : 'New keys are published. `gatehouse keys list` shows when they sign.',
  });
  keys
    .command('rotate-secret')
    .description('wrap the stored keys in GATEHOUSE_NEW_SECRET, or in a new random master secret')
    .action(rotateSecret);
}
