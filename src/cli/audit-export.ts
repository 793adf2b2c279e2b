import { writeFile } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { signCheckpoint } from '../audit/checkpoint.ts';
import type { ExportFormat } from '../audit/export.ts';
import { sealPending } from '../audit/seal.ts';
import { exportAuditLog } from '../ceremonies/administration/audit-log.ts';
import type { Services } from '../ceremonies/services.ts';
import { auditWriter } from '../startup/audit.ts';
import { type FilterOptions, filterFrom } from './audit-filter.ts';
import { fail, must, OPERATOR } from './context.ts';
import { mapRows, printable } from './output.ts';

export interface ExportOptions extends FilterOptions {
  format: ExportFormat;
  checkpoint?: string;
}

/** It seals first, because the server that would do so may be stopped. */
export async function freshCheckpoint(services: Services) {
  const writer = auditWriter(services);
  await sealPending(writer);
  return signCheckpoint(writer);
}

const forTerminal = (lines: string) => lines.split(/\r?\n/).map(printable).join('\n');

export async function exportLog(services: Services, options: ExportOptions): Promise<void> {
  const filter = await filterFrom(services, options);
  const pieces = await must(exportAuditLog(services, OPERATOR, filter, options.format));
  const file = options.checkpoint;
  // The checkpoint comes before the first line, so that the export holds every event it covers.
  if (file !== undefined) {
    const json = `${JSON.stringify(await freshCheckpoint(services), null, 2)}\n`;
    await writeFile(file, json).catch(({ code }) =>
      fail(`The checkpoint cannot be written to ${printable(file)} (${code}).`),
    );
  }
  const shown = process.stdout.isTTY ? mapRows(pieces, forTerminal) : pieces;
  await pipeline(shown, process.stdout, { end: false });
}
