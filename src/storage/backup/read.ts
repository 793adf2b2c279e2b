import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { OperatorError } from '../../domain/faults.ts';
import { declarations } from '../declarations.ts';
import { checkFormat } from '../migrations.ts';
import type { Entry } from '../wholesale.ts';
import { type Header, type Lines, openArchive } from './archive.ts';

const BATCH = { records: 1000, characters: 2 ** 22 };

export interface Backup {
  header: Header;
  /** Hands over every record in batches, and says how many there were. It can be called once. */
  read(take: (batch: Entry[]) => Promise<void>): Promise<number>;
}

export async function openBackup(
  lines: Lines,
  secret: { value: string; source: string },
): Promise<Backup> {
  const { header, content } = await openArchive(lines, secret);
  checkFormat(header.format, 'backup');

  async function read(take: (batch: Entry[]) => Promise<void>) {
    let count = 0;
    // Not the last stage of the pipeline, which would report a failure with a batch still in flight.
    const text = pipeline(content, createGunzip().setEncoding('utf8'), () => {});
    for await (const batch of batchesIn(text)) {
      count += batch.length;
      await take(batch);
    }
    return count;
  }
  return { header, read };
}

async function* batchesIn(pieces: AsyncIterable<string>): AsyncGenerator<Entry[]> {
  let open = '';
  let batch: Entry[] = [];
  let characters = 0;
  for await (const piece of pieces) {
    const lines = `${open}${piece}`.split('\n');
    open = lines.pop() ?? '';
    for (const line of lines) {
      characters += line.length;
      if (batch.push(entryIn(line)) < BATCH.records && characters < BATCH.characters) continue;
      yield batch;
      [batch, characters] = [[], 0];
    }
  }
  if (batch.length > 0) yield batch;
}

function entryIn(line: string): Entry {
  const entry: Entry = JSON.parse(line);
  if (declarations.has(entry.kind)) return entry;
  throw new OperatorError(
    `The backup holds records of the kind ${entry.kind}, which this Gatehouse does not know. Run a newer Gatehouse.`,
  );
}
