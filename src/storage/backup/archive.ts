import { createSecretKey, hkdfSync } from 'node:crypto';
import { z } from 'zod';
import { randomId } from '../../crypto/random.ts';
import { decrypt, encrypt } from '../../crypto/seal.ts';
import { OperatorError } from '../../domain/faults.ts';

// An archive is text. Its first line is a header in JSON. Each further line is a piece of the
// content, encrypted and bound to that header and to its own place. An empty piece comes last. So
// nobody without the master secret can read it, or change, drop, reorder or splice any part.

const VERSION = 1;
const PIECE_BYTES = 32 * 1024;

const preamble = z.object({ gatehouse_backup: z.int().min(1) });
const headerSchema = preamble.extend({
  id: z.string(),
  created_at: z.iso.datetime(),
  /** Of the records inside. */
  format: z.object({ version: z.int().min(1), cursor: z.string().optional() }),
  /** Tells a wrong secret from damage. */
  key_check: z.string(),
});

export type Header = z.output<typeof headerSchema>;

/** `text` is absent when the line is too long to be one of ours. */
export type Lines = AsyncIterableIterator<{ number: number; text?: string; ended: boolean }>;

const keyFrom = (secret: string) =>
  createSecretKey(Buffer.from(hkdfSync('sha256', secret, '', 'gatehouse backup', 32)));

const placeIn = (header: Header, index: number) => `${index}:${JSON.stringify(header)}`;

const NOTHING = Buffer.alloc(0);

export function sealArchive(secret: string, about: Pick<Header, 'created_at' | 'format'>) {
  const key = keyFrom(secret);
  const key_check = encrypt(key, NOTHING, 'key_check');
  const header = headerSchema.parse({
    gatehouse_backup: VERSION,
    id: randomId(),
    ...about,
    key_check,
  });

  return async function* (content: AsyncIterable<Buffer>) {
    let index = 0;
    const line = (piece: Buffer) => `${encrypt(key, piece, placeIn(header, index++))}\n`;
    yield `${JSON.stringify(header)}\n`;
    for await (const bytes of content) {
      for (let at = 0; at < bytes.length; at += PIECE_BYTES)
        yield line(bytes.subarray(at, at + PIECE_BYTES));
    }
    yield line(NOTHING);
  };
}

async function readHeader(lines: Lines): Promise<Header> {
  let first = await lines.next();
  while (!first.done && first.value.text?.trim() === '') first = await lines.next();
  if (first.done) throw new OperatorError('The file is empty.');
  const { text = '', ended } = first.value;
  if (!text.trimStart().startsWith('{"gatehouse_backup"'))
    throw new OperatorError('The file is not a Gatehouse backup: its first line is no header.');

  const given = parsedOrNothing(text);
  const version = preamble.safeParse(given).data?.gatehouse_backup ?? VERSION;
  if (version > VERSION) {
    throw new OperatorError(
      `The backup is an archive of version ${version}, and this Gatehouse reads up to ${VERSION}. Run a newer Gatehouse.`,
    );
  }
  const header = headerSchema.safeParse(given).data;
  if (header) return header;
  throw ended ? damaged(first.value.number) : cutShort();
}

function parsedOrNothing(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

const damaged = (line: number) =>
  new OperatorError(`The backup is damaged at line ${line}. Use another copy of it.`);
const cutShort = () =>
  new OperatorError('The backup has been cut short: its end is missing. Use another copy of it.');

/** `content` gives only what it has verified, and throws unless the archive is whole. */
export async function openArchive(lines: Lines, secret: { value: string; source: string }) {
  const header = await readHeader(lines);
  const key = keyFrom(secret.value);
  if (!decrypt(key, header.key_check, 'key_check')) {
    throw new OperatorError(
      `The master secret is not the one that this backup was made with. Check ${secret.source}.`,
    );
  }

  async function* content() {
    let index = 0;
    let whole = false;
    for await (const { number, text, ended } of lines) {
      if (text?.trim() === '') continue;
      const piece = decrypt(key, text?.trim() ?? '', placeIn(header, index++));
      if (!piece) throw ended || whole ? damaged(number) : cutShort();
      whole = piece.length === 0;
      yield piece;
    }
    if (!whole) throw cutShort();
  }
  return { header, content: content() };
}
