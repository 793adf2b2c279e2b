import { apiReference, commandReference } from './admin-reference.ts';
import { recoveryReference } from './recovery-reference.ts';
import { settingsReference } from './settings-reference.ts';

export interface GeneratedFile {
  /** From the root of the project. */
  path: string;
  render(): string | Promise<string>;
}

/** `npm run generate` writes each of these, and a test fails when one is stale. */
export const GENERATED_FILES: GeneratedFile[] = [
  { path: 'docs/api.md', render: apiReference },
  { path: 'docs/cli.md', render: commandReference },
  { path: 'docs/recovery.md', render: recoveryReference },
  { path: 'docs/settings.md', render: settingsReference },
];
