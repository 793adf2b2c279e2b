import fc from 'fast-check';

// Nothing here makes a URL or changes the host of one, so no input can send the server elsewhere.

const DEEP = '<deep>';
const NAMES = ['__proto__', 'constructor', 'toString', 'length', '$ne', '$where', 'a.b', '', '\0'];
const PIECES = [
  ...NAMES,
  ...['\ud800', '\udfff', '\ufeff', '\u202e', '\ufdfa', 'İ', '😀', '\r\n', '\t', ' '],
  ...['%', '%00', '%ff', '%c0%af', '../', '\\', '"', "'", '<b>', '{0}', '$&', '${', ',', ';', '='],
  ...['@', '*', ':', '#', '?', '0', '-1', '1.5', '1e999', '9'.repeat(30), 'null', '[]', '{}', 'a'],
];
const piece = fc.constantFrom(...PIECES);
const length = fc.constantFrom(60, 250, 1000, 2100, 4000, 70_000);

export const oddText = fc.oneof(
  { weight: 4, arbitrary: fc.array(piece, { maxLength: 3 }).map((some) => some.join('')) },
  { weight: 1, arbitrary: fc.tuple(piece, length).map(([one, size]) => ''.padEnd(size, one)) },
);

const scalar = fc.oneof(
  oddText,
  oddText,
  fc.constantFrom(null, true, false, 0, -1, 0.5, 2 ** 31, 2 ** 53, 1e308, -1e308, DEEP),
);
const name = fc.constantFrom(...NAMES);

export const oddValue = fc.oneof(
  { weight: 4, arbitrary: scalar },
  fc.constantFrom({ toString: 0 }, [{ toString: 0 }], [DEEP], { a: DEEP }, [], {}),
  fc.array(scalar, { maxLength: 2 }),
  fc.tuple(name, scalar).map(([key, value]) => ({ [key]: value })),
);

const edit = fc.record({
  at: fc.noBias(fc.nat()),
  how: fc.noBias(fc.constantFrom('replace', 'replace', 'extend', 'extend', 'repeat', 'drop')),
  name,
  text: oddText,
  value: oddValue,
});

/** Few, so that the rest of the input is sound and the damage gets past the first check. */
export const edits = fc.array(edit, { minLength: 1, maxLength: 2 });

const isBranch = (value) => typeof value === 'object' && value !== null;

const placesIn = (branch) =>
  Object.entries(branch).flatMap(([key, value]) => [
    [branch, key],
    ...(isBranch(value) ? placesIn(value) : []),
  ]);

function edited(old, { how, name, text, value }) {
  if (how === 'replace') return value;
  if (how === 'repeat') return [old, old];
  if (how === 'drop') return undefined;
  if (Array.isArray(old)) return [...old, value];
  return isBranch(old) ? { ...old, [name]: value } : `${old}${text}`;
}

/** A copy of a sound input, damaged in the places that the edits pick. */
export function spoil(sound, chosen) {
  const copy = structuredClone(sound);
  for (const one of structuredClone(chosen)) {
    const places = placesIn(copy);
    const [branch, key] = places[one.at % places.length] ?? [copy, 'extra'];
    branch[key] = edited(branch[key], one);
  }
  return copy;
}

/** Text that is nested deeper than `JSON.stringify` itself could write. */
export const jsonOf = (value) =>
  JSON.stringify(value ?? null).replaceAll(`"${DEEP}"`, '['.repeat(5000) + ']'.repeat(5000));

export const textOf = (value) =>
  typeof value === 'string' && value !== DEEP ? value : jsonOf(value);

/** A percent sign is left as it is, and a lone surrogate becomes bytes that are not UTF-8. */
export const percentEncoded = (value) =>
  textOf(value).replace(/[^\w%.~-]/gu, (character) =>
    character.isWellFormed() ? encodeURIComponent(character) : '%ED%A0%80',
  );

/** A list is a repeated field. */
export const formOf = (fields) =>
  Object.entries(fields)
    .flatMap(([field, value]) => [value].flat().map((one) => [field, one]))
    .filter(([, value]) => value !== undefined)
    .map((pair) => pair.map(percentEncoded).join('='))
    .join('&');

const HEADERS = {
  accept: ['', 'application/json;q=', '*/*;q=0'],
  'accept-language': ['', 'es;q=', 'x-', '*'],
  authorization: ['', 'Basic ', 'Bearer ', 'DPoP ', `Basic ${btoa('%:%')}`],
  'client-cert': ['', ':', '-----BEGIN CERTIFICATE-----'],
  'content-encoding': ['', 'gzip'],
  'content-type': ['', 'application/json', 'application/x-www-form-urlencoded; charset='],
  cookie: ['', ...['session', 'device', 'flow', 'resume'].map((one) => `gatehouse_${one}=`)],
  dpop: ['', 'e30.e30.'],
  host: [''],
  origin: ['', 'null'],
  'user-agent': ['', 'Mozilla/5.0 ('],
  'x-forwarded-for': ['', '::ffff:', 'fe80::1%', '['],
};

const header = fc
  .tuple(fc.constantFrom(...Object.entries(HEADERS)), fc.nat(), oddText)
  .map(([[field, starts], at, text]) => {
    const bytes = Buffer.from(text.slice(0, 4000)).toString('latin1');
    // Node's client sends no control character, and its server accepts none.
    return { [field]: starts[at % starts.length] + bytes.replace(/[^ -~\x80-\xff]/g, '') };
  });

export const oddHeaders = fc.oneof({ weight: 3, arbitrary: fc.constant({}) }, header);

const splice = fc.record({
  at: fc.noBias(fc.nat()),
  removed: fc.constantFrom(0, 0, 1, 5, Infinity),
  added: fc.oneof(
    oddText,
    fc.constantFrom('\n', '[', '{', '- ', ': ', '&a ', '*a', '!!', '<<: '),
    fc.uint8Array({ maxLength: 3 }),
  ),
});

export const splices = fc.array(splice, { maxLength: 2 });

/** The bytes of a file, with its syntax or its encoding damaged. */
export const spliced = (text, chosen) =>
  chosen.reduce((bytes, { at, removed, added }) => {
    const from = at % (bytes.length + 1);
    const parts = [bytes.subarray(0, from), Buffer.from(added), bytes.subarray(from + removed)];
    return Buffer.concat(parts);
  }, Buffer.from(text));
