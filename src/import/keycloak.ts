import { Assembler } from 'stream-json/core/assembler.js';
import { jsonParser, type Token } from 'stream-json/core/parser.js';
import { OperatorError } from '../domain/faults.ts';
import { userFromKeycloak } from './keycloak-user.ts';
import { badRow, type ImportRow, rowAt } from './row.ts';

const MAX_USER_LENGTH = 1024 * 1024;
const MAX_STRING_LENGTH = 16 * 1024 * 1024;
/** Inside the realm, and inside one of its lists. */
const USER_DEPTH = 2;

/** Reads `users` from a realm export, and holds nothing else: least of all the realm's keys. */
export async function* readKeycloak(
  pieces: AsyncIterable<string>,
  file: string,
): AsyncGenerator<ImportRow> {
  let depth = 0;
  let list = '';
  let user: { line: number; length: number; assembler: Assembler } | undefined;

  for await (const located of tokensOf(pieces, file)) {
    for (const { token, line } of located) {
      if (depth === 0 && token.name !== 'startObject') {
        throw new OperatorError(
          `${file} is not one Keycloak realm; export with --realm NAME. JSON Lines has one object a line, and no [ ] round them`,
        );
      }
      if (depth === 1 && token.name === 'keyValue') list = token.value;
      if (token.name === 'endObject' || token.name === 'endArray') depth -= 1;
      if (depth === USER_DEPTH && (list === 'users' || list === 'federatedUsers')) {
        user ??= { line, length: 0, assembler: new Assembler() };
      }
      if (token.name === 'startObject' || token.name === 'startArray') depth += 1;
      if (!user) continue;

      user.length += 'value' in token ? String(token.value).length + 1 : 1;
      if (user.length <= MAX_USER_LENGTH) user.assembler.consume(token);
      if (depth > USER_DEPTH) continue;
      const { current } = user.assembler;
      if (list === 'federatedUsers') {
        yield badRow(user.line, 'this person is kept in an outside directory, not in the export');
      } else if (user.length > MAX_USER_LENGTH) {
        yield badRow(user.line, 'the user is larger than 1 MiB');
      } else {
        yield rowAt(user.line, (notes) => userFromKeycloak(current, notes));
      }
      user = undefined;
    }
  }
  if (depth > 0) throw new OperatorError(`${file} ends in the middle of its JSON; export it again`);
}

/** The parser is fed a line at a time, because it does not say where a token was. */
async function* tokensOf(pieces: AsyncIterable<string>, file: string) {
  const parse = jsonParser({ streamValues: false, maxPackedLength: MAX_STRING_LENGTH });
  let line = 1;
  for await (const piece of pieces) {
    const located: { token: Token; line: number }[] = [];
    for (const text of piece.split(/(?<=\n)/)) {
      try {
        const tokens = parse(text);
        if (typeof tokens === 'object')
          for (const token of tokens.values) located.push({ token, line });
      } catch (error) {
        const fault = error instanceof RangeError ? 'too long or too deep' : 'not valid';
        throw new OperatorError(`${file}, line ${line}: the JSON is ${fault}`);
      }
      if (text.endsWith('\n')) line += 1;
    }
    yield located;
  }
}
