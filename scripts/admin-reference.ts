import { readFile } from 'node:fs/promises';
import type { Command } from 'commander';
import { ENDPOINTS } from '../src/admin/endpoints.ts';
import { createProgram } from '../src/cli/program.ts';
import { code, table } from './settings-cells.ts';

const MARK = '<!-- `npm run generate` writes the rest of this page. -->';

/** The page as it was written by hand up to the mark, and then `generated`. */
async function completed(path: string, generated: string): Promise<string> {
  const [written] = (await readFile(new URL(`../${path}`, import.meta.url), 'utf8')).split(MARK);
  return `${written}${MARK}\n\n${generated}\n`;
}

export function apiReference(): Promise<string> {
  const rows = ENDPOINTS.map(({ route, permission, summary }) => [
    code(route),
    code(permission),
    summary,
  ]);
  return completed('docs/api.md', table(['Operation', 'Permission', 'What it does'], rows));
}

function rowsFor(parent: Command, prefix: string[]): string[][] {
  return parent.commands.flatMap((command) => {
    const words = [...prefix, command.name()];
    if (command.commands.length > 0) return rowsFor(command, words);
    const usage = [
      ...words,
      ...command.registeredArguments.map((argument) => `<${argument.name()}>`),
      ...command.options.filter(({ mandatory }) => mandatory).map(({ long }) => `${long} …`),
    ];
    const what = command.description().replace(/^./, (first) => first.toUpperCase());
    return [[code(usage.join(' ')), what]];
  });
}

export const commandReference = () =>
  completed('docs/cli.md', table(['Command', 'What it does'], rowsFor(createProgram(), [])));
