import { createReadStream } from 'node:fs';
import iconv from 'iconv-lite';
import { OperatorError } from '../domain/faults.ts';

export interface Encoding {
  name: string;
  /** Nothing in the file says so: it merely is not UTF-8, and reads like Western European text. */
  guessed: boolean;
}

/** The first bytes of a file, in hexadecimal. */
const MARKS: [RegExp, string][] = [
  [/^efbbbf/, 'utf-8'],
  [/^fffe0000/, 'utf-32le'],
  [/^0000feff/, 'utf-32be'],
  [/^(fffe|..00..00)/, 'utf-16le'],
  [/^(feff|00..00..)/, 'utf-16be'],
];

const NOT_TEXT: [RegExp, string][] = [
  [/^(504b0304|d0cf11e0)/, 'is a workbook or a ZIP archive; save the sheet as CSV'],
  [/^1f8b/, 'is compressed; unpack it first'],
];

/** What other code pages, or UTF-8 mixed in, look like when they are read as Windows-1252. */
const NOT_WESTERN = /\P{ASCII}{4}|[\ufffd‚ƒ„†‡ˆ‰‹›˜¤¦¨¬¯±³¶¸¹¼½¾]|Ã[\xa0-\xbf]/u;

/** A mark in the file outranks the operator's choice, which outranks a guess. */
export async function encodingOf(file: string, chosen: string | undefined): Promise<Encoding> {
  if (chosen !== undefined && !iconv.encodingExists(chosen)) {
    throw new OperatorError(`The encoding ${chosen} is not known; try utf-8 or windows-1252`);
  }
  const start = (await createReadStream(file, { end: 3, encoding: 'hex' }).toArray()).join('');
  const [, fault] = NOT_TEXT.find(([mark]) => mark.test(start)) ?? [];
  if (fault) throw new OperatorError(`${file} ${fault}`);

  const name = MARKS.find(([mark]) => mark.test(start))?.[1] ?? chosen;
  if (name) return { name, guessed: false };
  if (await isMostlyUtf8(file)) return { name: 'utf-8', guessed: false };
  await demandWestern(file);
  return { name: 'windows-1252', guessed: true };
}

/** The whole file is read, because its first accent may be on its last line. */
async function isMostlyUtf8(file: string): Promise<boolean> {
  let [sound, broken] = [0, 0];
  for await (const text of decoded(file, 'utf-8')) {
    sound += text.match(/[^\p{ASCII}\ufffd]/gu)?.length ?? 0;
    broken += text.match(/\ufffd/g)?.length ?? 0;
  }
  return broken === 0 || sound > broken;
}

async function demandWestern(file: string): Promise<void> {
  let line = 1;
  for await (const text of decoded(file, 'windows-1252')) {
    const at = text.search(NOT_WESTERN);
    line += text.slice(0, at < 0 ? undefined : at).split('\n').length - 1;
    if (at < 0) continue;
    throw new OperatorError(
      `${file} is neither UTF-8 nor Windows-1252 (line ${line}); save it as UTF-8, or name its encoding, such as --encoding windows-1251`,
    );
  }
}

/** The text of a file in pieces, without a byte-order mark, and with every line end as `\n`. */
export async function* decoded(file: string, encoding: string): AsyncGenerator<string> {
  const decoder = iconv.getDecoder(encoding as iconv.Encoding);
  let held = '';
  for await (const bytes of createReadStream(file)) {
    const text = held + decoder.write(bytes);
    held = text.endsWith('\r') ? '\r' : '';
    yield text.slice(0, text.length - held.length).replace(/\r\n?/g, '\n');
  }
  yield (held + (decoder.end() ?? '')).replace(/\r\n?/g, '\n');
}
