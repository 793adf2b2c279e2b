/** YAML 1.2, section 5.2: a byte-order mark, or the zero half of an ASCII character. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  return 'utf-8';
}

/** An operator's file, as any editor may have saved it. Bytes that are not text become U+FFFD. */
export const textOfFile = (bytes: Uint8Array) =>
  new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r\n?/g, '\n');
