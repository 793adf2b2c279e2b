import { readTextFile } from '../../config/text-file.ts';
import { type Verification, verifyChain } from '../audit/verify.ts';
import type { Services } from '../ceremonies/services.ts';
import { fail } from './context.ts';
import { printable, printJson } from './output.ts';

export interface VerifyOptions {
  checkpoint?: string;
  json?: boolean;
}

function aboutTail({ checkpoint }: Verification): string {
  if (!checkpoint) return 'Without --checkpoint, a rollback to an earlier state would not show.';
  const name = `the checkpoint of ${checkpoint.signed_at}, at position ${checkpoint.position}`;
  return checkpoint.compared
    ? `It matches ${name}.`
    : `Pruning has passed ${name}, so only a newer one can vouch for what is left.`;
}

export async function verify(services: Services, options: VerifyOptions): Promise<void> {
  const file = options.checkpoint;
  const checkpoint =
    file === undefined ? undefined : readTextFile(file, `The checkpoint ${printable(file)}`);
  const result = await verifyChain(services, { checkpoint });
  if (options.json) printJson(result);

  const [first, ...others] = result.findings;
  if (first) {
    const more = others.length > 0 && !options.json ? ` --json lists ${others.length} more.` : '';
    fail(`The audit log fails verification. ${printable(first.message)}${more}`);
  }
  if (options.json) return;
  const { verified, unsealed, pruned } = result;
  const counts = `${verified} sealed, ${unsealed} waiting to be sealed, ${pruned} pruned`;
  console.log(`The audit log is intact: ${counts}.\n${aboutTail(result)}`);
}
