import { createHash } from 'node:crypto';
import { extname } from 'node:path';
import { listViews, readView, readWebAuthnBundle } from './files.ts';

export interface Asset {
  content: string;
  extension: string;
  version: string;
}

export function loadAssets(): Map<string, Asset> {
  const styles = listViews('styles')
    .toSorted()
    .map((name) => readView(`styles/${name}`));
  const contents: Record<string, string> = {
    'gatehouse.css': styles.join('\n'),
    'approver.js': readView('assets/approver.js'),
    'approver-worker.js': readView('assets/approver-worker.js'),
    'icon.svg': readView('assets/icon.svg'),
    'page.js': readView('assets/page.js'),
    'passkeys.js': readView('assets/passkeys.js'),
    'work.js': readView('assets/work.js'),
    'webauthn.js': readWebAuthnBundle(),
  };
  return new Map(
    Object.entries(contents).map(([name, content]) => {
      const version = createHash('sha256').update(content).digest('hex').slice(0, 12);
      return [name, { content, extension: extname(name), version }];
    }),
  );
}
