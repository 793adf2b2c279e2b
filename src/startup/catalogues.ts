import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { nearest, printable } from '../../config/problems.ts';
import { readTextFile } from '../../config/text-file.ts';
import { bundledMessages, flatten, type Messages, type Tree } from '../../views/catalogue.ts';
import { OperatorError } from '../domain/faults.ts';

const MAX_CATALOGUES = 200;
const MAX_DEPTH = 8;

const treeOf = (depth: number): z.ZodType<Tree> =>
  z.record(z.string(), depth === 1 ? z.string() : z.union([z.string(), treeOf(depth - 1)]));

const valuesIn = (message: string) => [...message.matchAll(/\{\w+\}/g)].map(([name]) => name);

function localeOf(file: string): string {
  try {
    return new Intl.Locale(file.replace(/\.json$/i, '').replaceAll('_', '-')).baseName;
  } catch {
    throw new OperatorError(
      `The catalogue ${printable(file)} must be named for a language: fr.json`,
    );
  }
}

function readCatalogue(path: string, english: Messages): Messages {
  const label = `The catalogue ${path}`;
  let json: unknown;
  try {
    json = JSON.parse(readTextFile(path, label));
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw new OperatorError(`${label} is not JSON: ${error.message.replace(/\s+/g, ' ')}`);
  }
  const tree = treeOf(MAX_DEPTH).safeParse(json);
  if (!tree.success) throw new OperatorError(`${label} may hold only objects and text.`);

  const messages = new Map(flatten(tree.data));
  for (const [key, message] of messages) {
    const original = english.get(key);
    if (original === undefined) {
      const meant = nearest(key.slice(0, 128), [...english.keys()]);
      throw new OperatorError(
        `${label} has no message ${printable(key)}; the nearest is ${meant}.`,
      );
    }
    const unknown = valuesIn(message).find(
      (name) => name !== '{brand}' && !original.includes(name),
    );
    if (unknown) throw new OperatorError(`${label}: ${key} has no value ${printable(unknown)}.`);
  }
  return messages;
}

/** An operator's catalogues, by locale. */
export function readCatalogues(folder: string): Record<string, Messages> {
  let files: string[];
  try {
    files = readdirSync(folder).filter((name) => /^[^.].*\.json$/i.test(name));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new OperatorError(
      `languages.catalogues_dir (${folder}) cannot be read as a folder: ${code}`,
    );
  }
  if (files.length === 0 || files.length > MAX_CATALOGUES) {
    throw new OperatorError(`${folder} must hold from 1 to ${MAX_CATALOGUES} .json catalogues.`);
  }
  const english = bundledMessages('en');
  return Object.fromEntries(
    files.map((file) => [localeOf(file), readCatalogue(join(folder, file), english)]),
  );
}
