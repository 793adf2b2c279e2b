const MAX_TYPED_LENGTH = 256;

/**
 * A code without what typing and pasting add: spaces, dashes, invisible marks and full-width forms.
 * Text that is too long to be a code becomes empty, which matches none.
 */
export function plainCode(typed: string): string {
  if (typed.length > MAX_TYPED_LENGTH) return '';
  return typed.normalize('NFKC').replace(/[\s\p{Dash}\p{Cf}]/gu, '');
}
