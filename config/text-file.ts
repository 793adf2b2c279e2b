import { closeSync, openSync, readSync } from 'node:fs';
import { OperatorError } from '../src/domain/faults.ts';
import { textOfFile } from '../src/domain/file-text.ts';

const MAX_BYTES = 1024 * 1024;

const CAUSES: Record<string, string> = {
  ENOENT: 'does not exist',
  ENOTDIR: 'does not exist',
  EISDIR: 'is a folder, not a file',
  EACCES: 'cannot be read: permission denied',
};

/** An error calls the file `label`. */
export function readSmallFile(path: string, label: string): Buffer {
  const bytes = readAtMost(path, MAX_BYTES + 1, label);
  if (bytes.length > MAX_BYTES) throw new OperatorError(`${label} is larger than 1 MiB`);
  return bytes;
}

export function readTextFile(path: string, label: string): string {
  const text = textOfFile(readSmallFile(path, label));
  const damage = text.search(/[\0\ufffd]/);
  if (damage < 0) return text;
  const line = text.slice(0, damage).split('\n').length;
  throw new OperatorError(`${label} is not UTF-8 or UTF-16 text (line ${line}); save it as UTF-8`);
}

/** By reading rather than by `stat`, which says nothing about a pipe or a device. */
function readAtMost(path: string, limit: number, label: string): Buffer {
  const buffer = Buffer.allocUnsafe(limit);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    let length = 0;
    for (let read = -1; read !== 0 && length < limit; length += read) {
      read = readSync(descriptor, buffer, length, limit - length, null);
    }
    return buffer.subarray(0, length);
  } catch (error) {
    const { code = 'unknown error' } = error as NodeJS.ErrnoException;
    throw new OperatorError(`${label} ${CAUSES[code] ?? `cannot be read (${code})`}`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
