export const MAX_NAME_LENGTH = 2048;

/**
 * Whether text can be an id, a key or an index value. A NUL ends text in some SQLite bindings, and
 * UTF-8 turns every lone surrogate into U+FFFD: either would let one name stand for another.
 */
export const isName = (text: unknown): text is string =>
  typeof text === 'string' && text.length <= MAX_NAME_LENGTH && !/[\0\p{Surrogate}]/u.test(text);

/** The text itself stays out of the message, which may be logged. */
export function checkedName(text: unknown, role: string): string {
  if (isName(text)) return text;
  throw new TypeError(
    `${role} must be well-formed text of at most ${MAX_NAME_LENGTH} characters, without a NUL`,
  );
}
