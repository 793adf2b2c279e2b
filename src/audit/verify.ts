import { Unavailable } from '../domain/faults.ts';
import type { Checkpoint, Point } from '../storage/audit-catalogue.ts';
import { isOurCheckpoint, openCheckpoint } from './checkpoint.ts';
import { jwsIn } from './checkpoint-text.ts';
import { DamagedEnd, isUnreadable, readEnd, readHead } from './ends.ts';
import type { Reader } from './parts.ts';
import { createFindings, type Finding, type Findings, span } from './verify/findings.ts';
import { checkIndexes, createCensus } from './verify/indexes.ts';
import { walkLinks } from './verify/links.ts';

export type { Finding };

export interface Verification {
  ok: boolean;
  /** Sealed events that are sound and in their place. */
  verified: number;
  pruned: number;
  /** Events of ours that are waiting to be sealed. */
  unsealed: number;
  /** The given checkpoint. One from before the last pruned event cannot be `compared`. */
  checkpoint?: { position: number; signed_at: string; compared: boolean };
  /** At most 100. */
  findings: Finding[];
}

/** A point that the chain must pass through, and who says so. */
type Anchor = Point & { source: string };

const MAX_ROUNDS = 3;

/**
 * Reads the whole log and writes nothing, so servers may go on working meanwhile. `checkpoint` is
 * one that was kept elsewhere: only such a one shows that the whole database was rolled back.
 */
export async function verifyChain(
  parts: Reader,
  { checkpoint }: { checkpoint?: string | Checkpoint } = {},
): Promise<Verification> {
  const jws = typeof checkpoint === 'string' ? jwsIn(checkpoint) : checkpoint?.jws;
  try {
    for (let round = 0; round < MAX_ROUNDS; round++) {
      const result = await verifyOnce(parts, jws);
      // Events that were pruned under our feet look removed.
      const { point } = await readEnd(parts, 'pruned');
      if (result.ok || point.position === result.pruned) return result;
    }
  } catch (error) {
    if (!(error instanceof DamagedEnd)) throw error;
    const findings: Finding[] = [{ problem: 'damaged_end', message: error.message }];
    return { ok: false, verified: 0, pruned: 0, unsealed: 0, findings };
  }
  throw new Unavailable('The audit log is being pruned. Verify it when that has finished.');
}

async function verifyOnce(parts: Reader, jws: string | undefined): Promise<Verification> {
  const findings = createFindings();
  // The head is read last, because all the others trail it.
  const given = jws === undefined ? undefined : await givenCheckpoint(parts, findings, jws);
  const stored = await storedCheckpoint(parts, findings);
  const { point: start } = await readEnd(parts, 'pruned');
  const { point: head } = await readHead(parts);
  const anchors: Anchor[] = [
    ...(given ? [{ ...given, source: `the checkpoint of ${given.signed_at}` }] : []),
    ...(stored && stored.jws !== jws ? [{ ...stored, source: 'the stored checkpoint' }] : []),
    { ...start, source: 'the record of pruning' },
    { ...head, source: 'the head' },
  ];

  const census = createCensus();
  compare(findings, anchors, start);
  for await (const record of walkLinks(parts, findings, { start, head })) {
    compare(findings, anchors, record.link);
    census.count(record);
  }
  for (const { position: through, source } of anchors) {
    if (through <= head.position) continue;
    const position = head.position + 1;
    const message = `The tail has been cut off: ${source} covers ${span(position, through)}, but the chain ends at ${head.position}.`;
    findings.add({ problem: 'truncated', position, through, message });
  }

  const { unsealed, furthest } = await checkIndexes(parts, findings, { start, head }, census);
  const { position } = (await readHead(parts)).point;
  if (furthest > position) {
    const message = `The head has been moved back to position ${position}, from ${furthest} or later.`;
    findings.add({ problem: 'damaged_end', position, message });
  }

  return {
    ok: findings.list.length === 0,
    verified: census.total,
    pruned: start.position,
    unsealed,
    checkpoint: given && {
      position: given.position,
      signed_at: given.signed_at,
      compared: given.position >= start.position,
    },
    findings: findings.list,
  };
}

function compare(findings: Findings, anchors: Anchor[], { position, hash }: Point) {
  for (const anchor of anchors) {
    if (anchor.position !== position || anchor.hash === hash) continue;
    const message = `The chain up to position ${position} is not the one in ${anchor.source}.`;
    findings.add({ problem: 'diverged', position, message });
  }
}

async function givenCheckpoint(parts: Reader, findings: Findings, jws: string) {
  const checkpoint = await openCheckpoint(parts, jws);
  if (!checkpoint) {
    const message =
      "The checkpoint was not signed with this database's key: it is altered or from another server, or the key has been replaced.";
    findings.add({ problem: 'bad_checkpoint', message });
  }
  return checkpoint;
}

async function storedCheckpoint(parts: Reader, findings: Findings) {
  try {
    const stored = await parts.store.get('checkpoint', 'latest');
    if (!stored || (await isOurCheckpoint(parts, stored.checkpoint))) return stored?.checkpoint;
  } catch (error) {
    if (!isUnreadable(error)) throw error;
  }
  const message = 'The stored checkpoint, or the key that signed it, has been altered.';
  findings.add({ problem: 'bad_checkpoint', message });
  return undefined;
}
