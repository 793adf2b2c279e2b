type Write = (fields: object, message: string) => void;

/** The operator's log. Nothing written to it may grant access: no URL, cookie, code or secret. */
export interface Log {
  debug: Write;
  info: Write;
  warn: Write;
  error: Write;
}
