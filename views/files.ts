import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const require = createRequire(import.meta.url);

// Templates are not compiled, so they are found from the package's root and not from this module.
const ROOT = join(dirname(require.resolve('gatehouse-idp/package.json')), 'views');

export const readView = (path: string) => readFileSync(join(ROOT, path), 'utf8');
export const listViews = (folder: string) => readdirSync(join(ROOT, folder));

export function readWebAuthnBundle(): string {
  const entry = require.resolve('@simplewebauthn/browser');
  return readFileSync(join(dirname(entry), '../dist/bundle/index.umd.min.js'), 'utf8');
}
