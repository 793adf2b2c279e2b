import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { loadSettings } from '../../config/load.ts';
import { OperatorError } from '../../src/domain/faults.ts';

/** A new working folder for each test of the suite. */
export function settingsFolder() {
  const folder = {
    path: '',
    write(name, content) {
      const file = join(folder.path, name);
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, content);
      return file;
    },
    load(yaml?, env = {}) {
      if (yaml !== undefined) folder.write('gatehouse.yaml', yaml);
      return loadSettings({ env, cwd: folder.path });
    },
    refusal: (yaml?, env = {}) =>
      refusalOf(() => folder.load(yaml, env)).replaceAll(`${folder.path}/`, ''),
  };
  beforeEach(() => {
    folder.path = mkdtempSync(join(tmpdir(), 'gatehouse-settings-'));
  });
  afterEach(() => rmSync(folder.path, { recursive: true }));
  return folder;
}

export function refusalOf(action) {
  try {
    action();
  } catch (error) {
    if (error instanceof OperatorError) return error.message;
    throw error;
  }
  return expect.fail('the settings were accepted');
}

export const problemsOf = (message) => message.split('\n  ').slice(1);
