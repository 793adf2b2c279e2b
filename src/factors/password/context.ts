const MAX_CONTEXT_LENGTH = 320;

const LOOK_ALIKES = new Map(
  Object.entries({ a: '4@', b: '8', e: '3', g: '9', i: '1l!|', o: '0', s: '5$', t: '7' }).flatMap(
    ([letter, signs]) => [...signs].map((sign) => [sign, letter] as const),
  ),
);

/** What is left of a text without case, accents, punctuation and look-alike substitutions. */
const skeleton = (text: string) =>
  [...text.normalize('NFKD').toLowerCase()]
    .map((character) => LOOK_ALIKES.get(character) ?? character)
    .join('')
    .replace(/[^\p{L}\p{N}]/gu, '');

/** Two letters turn up anywhere by chance, but two ideographs are a name. */
const isTelling = (word: string) => word.length >= 3 || /\p{Script=Han}{2}/u.test(word);

/** Each string whole, an address's two sides, and every run of letters or digits; also backwards. */
function contextWords(context: string[]): Set<string> {
  const words = context
    .map((text) => text.slice(0, MAX_CONTEXT_LENGTH))
    .flatMap((text) => [text, ...text.split('@'), ...(text.match(/[\p{L}\p{M}]+|\p{N}+/gu) ?? [])])
    .map(skeleton)
    .filter(isTelling);
  return new Set(words.flatMap((word) => [word, [...word].reverse().join('')]));
}

/** The password without the parts that spell something from `context`. */
export function withoutContext(password: string, context: string[]): string {
  const characters = [...password];
  const bones = characters.map(skeleton);
  const origins = bones.flatMap((bone, index) => Array<number>(bone.length).fill(index));
  const searched = bones.join('');

  for (const word of contextWords(context)) {
    for (let at = searched.indexOf(word); at >= 0; at = searched.indexOf(word, at + word.length)) {
      for (const origin of origins.slice(at, at + word.length)) characters[origin] = '';
    }
  }
  return characters.join('');
}
