import type { LoadedSettings } from '../../../config/load.ts';
import { OperatorError, Unavailable } from '../../domain/faults.ts';
import type { Log } from '../../domain/log.ts';
import type { Clock } from '../../domain/time.ts';
import { openServices } from '../../startup/services.ts';
import { checkAdministrators, checkBreakGlass, checkExceptions } from './accounts.ts';
import { checkBreachFile } from './breach-file.ts';
import { checkClock, type Witness } from './clock.ts';
import { checkDatabase, inspectDatabase } from './database.ts';
import { type Finding, type Findings, problem, sound } from './finding.ts';
import { checkIssuer, checkProxy } from './issuer.ts';
import { checkMail } from './mail.ts';
import { checkAudit, checkKeys } from './records.ts';
import { checkSettings } from './settings.ts';

export interface Report {
  problems: number;
  warnings: number;
  findings: (Finding & { check: string })[];
}

const log: Log = { debug() {}, info() {}, warn() {}, error() {} };

/** Runs every check that can be run. One that cannot is a problem, never a pass. */
export async function examine(loaded: LoadedSettings, clock: Clock): Promise<Report> {
  const { settings } = loaded;
  const findings: Report['findings'] = [];

  function unable(check: string, error: unknown): undefined {
    if (!(error instanceof OperatorError || error instanceof Unavailable)) throw error;
    const fix =
      "Use the server's own settings and data folder, see that its stores are up, and run this again.";
    findings.push({ check, ...problem(error.message, fix) });
  }

  /** `otherwise` is what a check that finds nothing has shown. */
  async function run(check: string, found: Findings, otherwise?: string) {
    const before = findings.length;
    try {
      for await (const finding of found) findings.push({ check, ...finding });
    } catch (error) {
      unable(check, error);
    }
    if (otherwise && findings.length === before) findings.push({ check, ...sound(otherwise) });
  }

  async function open() {
    const condition = await inspectDatabase(settings, clock);
    return { condition, services: await openServices({ settings, clock, log, wakeOutbox() {} }) };
  }

  await run('settings', checkSettings(loaded), 'None is known to be weak.');
  await run('breach-list', checkBreachFile(settings));
  const opened = await open().catch((error) => unable('database', error));
  if (opened) {
    const { condition, services } = opened;
    const witnesses: Witness[] =
      condition.ahead === undefined ? [] : [{ name: 'MongoDB', ahead: condition.ahead }];
    try {
      await run(
        'database',
        checkDatabase(settings, condition),
        'It answers, and the master secret opens it.',
      );
      await run(
        'issuer',
        checkIssuer(services, witnesses),
        `${settings.issuer} serves this database.`,
      );
      await run(
        'proxy',
        checkProxy(services),
        "Nothing suggests that visitors' addresses are wrong.",
      );
      await run('clock', checkClock(services, witnesses));
      await run('mail', checkMail(services), 'The mail server answers, and no message is stuck.');
      await run('keys', checkKeys(services), 'The signing keys are within their rotation period.');
      await run('audit', checkAudit(services));
      await run(
        'administrators',
        checkAdministrators(services),
        'There are several, and all meet policy.',
      );
      await run('exceptions', checkExceptions(services), 'None is running.');
      await run('break-glass', checkBreakGlass(services), 'An unused account exists.');
    } finally {
      await services.close();
    }
  }
  const count = (wanted: Finding['status']) =>
    findings.filter(({ status }) => status === wanted).length;
  return { problems: count('problem'), warnings: count('warning'), findings };
}
