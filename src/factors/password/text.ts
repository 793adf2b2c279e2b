/**
 * In UTF-16 units, before normalisation, whose cost is quadratic in a run of combining marks.
 * The longest password that settings allow fits, however it is decomposed.
 */
export const MAX_TYPED_LENGTH = 8192;

/** NIST SP 800-63B-4, section 3.1.1.2: one password, whichever way a keyboard composes it. */
export const normalisePassword = (typed: string) => typed.normalize('NFC');
