import { type FileHandle, open } from 'node:fs/promises';

/** Holds the tail of one line and the whole of the next. */
const WINDOW_BYTES = 256;
const LINE = /^([0-9A-F]{40})(?::(\d+))?$/;

/** A binary search by byte offset: the public list is tens of gigabytes. Throws if unreadable. */
export async function inBreachFile(path: string, sha1: string): Promise<boolean> {
  const file = await open(path);
  try {
    let low = 0;
    let high = (await file.stat()).size;
    if (high === 0) throw new Error('it is empty');
    // If the hash is listed, its line starts in [low, high).
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      const entry = await firstEntryFrom(file, middle);
      if (entry?.hash === sha1) return entry.count > 0;
      if (entry && entry.hash < sha1) low = middle + 1;
      else high = middle;
    }
    return false;
  } finally {
    await file.close();
  }
}

/** The first line that starts at or after `offset`, or nothing at the end of the file. */
async function firstEntryFrom(file: FileHandle, offset: number) {
  const position = Math.max(offset - 1, 0);
  const { buffer, bytesRead } = await file.read(Buffer.alloc(WINDOW_BYTES), { position });
  const lines = buffer.toString('utf8', 0, bytesRead).toUpperCase().split('\n');
  const line = lines.slice(offset === 0 ? 0 : 1).find((text) => text.trim() !== '');
  if (line === undefined && bytesRead < WINDOW_BYTES) return undefined;

  const [, hash, count = '1'] = LINE.exec(line?.trim() ?? '') ?? [];
  if (!hash)
    throw new Error('it is not a list of `SHA1:count` lines in ASCII, ended by LF or CRLF');
  return { hash, count: Number(count) };
}
