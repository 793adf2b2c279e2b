export const MAX_LINE_LENGTH = 65_536;
export const LINE_TOO_LONG = `the line is longer than ${MAX_LINE_LENGTH} characters`;

export interface Line {
  number: number;
  /** Absent when the line is too long to hold. */
  text: string | undefined;
  /** False for a last line with no line break, which may have been cut short. */
  ended: boolean;
}

export async function* linesOf(pieces: AsyncIterable<string>): AsyncGenerator<Line, void> {
  let number = 1;
  let open = '';
  const close = (ended: boolean): Line => {
    // Joined files keep their byte-order marks, and DOS tools end a file with Ctrl-Z.
    const text = (open.endsWith('\x1a') ? open.slice(0, -1) : open).replace(/^\ufeff+/, '');
    const line = {
      number: number++,
      text: open.length > MAX_LINE_LENGTH ? undefined : text,
      ended,
    };
    open = '';
    return line;
  };
  for await (const piece of pieces) {
    for (const [index, part] of piece.split('\n').entries()) {
      if (index > 0) yield close(true);
      if (open.length <= MAX_LINE_LENGTH) open += part;
    }
  }
  if (open) yield close(false);
}
