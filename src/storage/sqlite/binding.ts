import type { DatabaseSync } from 'node:sqlite';
import { OperatorError } from '../../domain/faults.ts';

export type Database = Pick<DatabaseSync, 'exec' | 'prepare' | 'close'>;

type Binding = { DatabaseSync: new (file: string) => Database };

/** Node's own SQLite, or a package with the same interface where Node has none. */
export async function loadBinding(): Promise<Binding> {
  return builtIn() ?? (await packaged());
}

/** Loading is synchronous, so no other warning can be emitted while the filter is in place. */
function builtIn(): Binding | undefined {
  const { emitWarning } = process;
  process.emitWarning = (warning, ...rest: unknown[]) => {
    if (rest[0] === 'ExperimentalWarning' && String(warning).startsWith('SQLite')) return;
    Reflect.apply(emitWarning, process, [warning, ...rest]);
  };
  try {
    return process.getBuiltinModule('node:sqlite');
  } finally {
    process.emitWarning = emitWarning;
  }
}

async function packaged(): Promise<Binding> {
  // The package is optional, so the build must not depend on its types.
  const name: string = '@photostructure/sqlite';
  try {
    return await import(name);
  } catch (cause) {
    throw new OperatorError(
      `Node ${process.versions.node} has no SQLite, and the package ${name} did not load. ` +
        'Use Node 24, or install Gatehouse with its optional dependencies.',
      { cause },
    );
  }
}
