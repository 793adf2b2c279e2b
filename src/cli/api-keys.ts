import type { Command } from 'commander';
import { KEYS } from '../admin/operations/keys.ts';
import { addAction, addListing, shownOnce } from './operation-commands.ts';

const showKey = ({ key, secret }: { key: { id: string; expires_at: string }; secret: string }) =>
  `The key ${key.id} works until ${key.expires_at}:${shownOnce(secret)}`;

export function apiKeysCommand(program: Command): void {
  const keys = program.command('api-keys').description('manage keys for the admin API');

  addListing(keys, KEYS.listApiKeys, {
    KEY: (key) => key.id,
    NAME: (key) => key.name,
    MAKER: (key) => key.maker.label,
    'LAST USED': (key) => key.last_used_at,
    EXPIRES: (key) => key.expires_at,
    PERMISSIONS: (key) => key.permissions.join(','),
  });
  addAction(keys, 'create <name>', KEYS.createApiKey, { firstRun: true, say: showKey });
  addAction(keys, 'rotate <key>', KEYS.rotateApiKey, { say: showKey });
  addAction(keys, 'revoke <key>', KEYS.revokeApiKey, { say: () => 'Revoked.' });
}
