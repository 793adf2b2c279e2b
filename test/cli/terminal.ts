import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { CommanderError } from 'commander';
import { createProgram } from '../../src/cli/program.ts';
import { OperatorError } from '../../src/domain/faults.ts';
import { temporaryFolder } from '../support/services.ts';

function withoutExit(command) {
  for (const child of command.commands) withoutExit(child);
  return command.exitOverride();
}

/** Runs a command in this process, and gives what a shell would see. */
async function run(env, args) {
  const printed = { stdout: '', stderr: '' };
  const before = { env: process.env, stdout: process.stdout.write, stderr: process.stderr.write };
  process.env = env;
  for (const name of Object.keys(printed)) {
    process[name].write = (text) => {
      printed[name] += text;
      return true;
    };
  }
  try {
    await withoutExit(createProgram()).parseAsync(args, { from: 'user' });
    return { status: process.exitCode ?? 0, ...printed };
  } catch (error) {
    if (error instanceof CommanderError) return { status: error.exitCode, ...printed };
    if (!(error instanceof OperatorError)) throw error;
    return { status: 1, ...printed, stderr: `${printed.stderr}${error.message}\n` };
  } finally {
    for (const name of Object.keys(printed)) process[name].write = before[name];
    process.env = before.env;
    process.exitCode = undefined;
  }
}

/** The command line, with these settings. A command is given as its words, then any further ones. */
export function terminalWith(settings, env = {}) {
  const folder = temporaryFolder();
  const file = (name, content) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  const all = { GATEHOUSE_CONFIG: file('gatehouse.yaml', JSON.stringify(settings)), ...env };
  const attempt = (words, ...more) => run(all, [...words.split(' '), ...more]);

  async function succeed(...command) {
    const { status, stdout, stderr } = await attempt(...command);
    expect(status, stderr).to.equal(0);
    return stdout;
  }

  /** The one line that it fails with. */
  async function failure(...command) {
    const { status, stdout, stderr } = await attempt(...command);
    expect([status, stdout]).to.eql([1, '']);
    expect(stderr).to.match(/^.+\n$/);
    return stderr.trimEnd();
  }

  const json = async (...command) => JSON.parse(await succeed(...command, '--json'));
  return { file, attempt, succeed, failure, json };
}

/** The command line on the machine of a running server. */
export function terminalOf({ settings }, env = {}) {
  const { port, data_dir, smtp_url, mongodb_url, redis_url, secret } = settings;
  return terminalWith({ port, data_dir, smtp_url, mongodb_url, redis_url, secret }, env);
}

export const linkIn = (printed) => /https?:\/\/\S+/.exec(printed)[0];
