import { resolve } from 'node:path';
import { OperatorError } from '../src/domain/faults.ts';
import { readTextFile } from './text-file.ts';

export interface Surroundings {
  env: Readonly<Record<string, string | undefined>>;
  cwd: string;
}

/** An empty variable counts as unset, because Compose and Helm write one for each blank. */
export const variable = ({ env }: Surroundings, name: string) =>
  (Object.hasOwn(env, name) && env[name]) || undefined;

/**
 * The content of the file that a variable names, without its final line break. An error does not
 * show the path, in case the secret itself was put in the variable.
 */
export function variableFromFile(surroundings: Surroundings, name: string): string | undefined {
  const path = variable(surroundings, name);
  if (path === undefined) return undefined;
  const label = `the file that ${name} names`;
  const lines = readTextFile(resolve(surroundings.cwd, path), label).split('\n');
  const content = lines.slice(0, lines.findLastIndex(Boolean) + 1).join('\n');
  if (!content) throw new OperatorError(`${label} is empty`);
  return content;
}

/** The message of an operator's mistake. Any other error is thrown on. */
export function reasonOf(error: unknown): string {
  if (error instanceof OperatorError) return error.message;
  throw error;
}
