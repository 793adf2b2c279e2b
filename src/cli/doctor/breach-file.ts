import type { Settings } from '../../../config/schema.ts';
import { inBreachFile } from '../../factors/password/breach-file.ts';
import { type Findings, problem } from './finding.ts';

const ANY_HASH = '8'.repeat(40);

/** The server starts without this file, and only logs each check that it has to skip. */
export async function* checkBreachFile({ passwords: { breached } }: Settings): Findings {
  if (!breached.file) return;
  try {
    await inBreachFile(breached.file, ANY_HASH);
  } catch (error) {
    yield problem(
      `No password is checked against ${breached.file}: ${Object(error).message}`,
      'Point passwords.breached.file at a readable file of SHA1:count lines, sorted by hash.',
    );
  }
}
