import {
  type Document,
  type ErrorCode,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  visit,
} from 'yaml';
import { OperatorError } from '../src/domain/faults.ts';
import { printable } from './problems.ts';
import { isMapping, type Path } from './shape.ts';
import { readTextFile } from './text-file.ts';

export interface YamlFile {
  content: Record<string, unknown>;
  /** The line of a setting or, if it is absent, of the nearest section around it. */
  lineOf(path: Path): number | undefined;
}

const MAX_ALIASES = 100;
const QUOTE = 'put quotes round a value that starts with punctuation or holds ": "';
const INDENT = `check the indentation and the space after each colon, and ${QUOTE}`;

/** The parser's own messages quote the source, which may be a secret. */
const SYNTAX: Partial<Record<ErrorCode, string>> = {
  TAB_AS_INDENT: 'is indented with a tab; YAML needs spaces',
  MULTIPLE_DOCS: 'starts a second YAML document; the settings must be one',
  BAD_DQ_ESCAPE: 'has a bad backslash escape; use single quotes to keep backslashes',
  TAG_RESOLVE_FAILED: `has a YAML tag; ${QUOTE}`,
  MISSING_CHAR: `lacks a closing quote or bracket, a comma, a dash or a colon; ${INDENT}`,
  RESOURCE_EXHAUSTION: 'is nested too deeply',
};

export function readYamlFile(file: string, label: string): YamlFile {
  const text = readTextFile(file, label);
  const lineCounter = new LineCounter();
  const lineAt = (offset: number) => lineCounter.linePos(offset).line;
  const document = parseDocument(text, {
    lineCounter,
    merge: true,
    prettyErrors: false,
    resolveKnownTags: false,
    // The parser's check takes quadratic time and does not name the key.
    uniqueKeys: false,
  });

  const mistake = syntaxMistake(document, text) ?? structureMistake(document);
  if (mistake) throw new OperatorError(`${file}, line ${lineAt(mistake.at)}: ${mistake.reason}`);

  const content = expand(document, file) ?? {};
  if (!isMapping(content)) {
    throw new OperatorError(`${file} must hold name: value pairs, such as "port: 3000"`);
  }
  return {
    content,
    lineOf(path) {
      const offset = offsetOf(document.contents, path);
      return offset === undefined ? undefined : lineAt(offset);
    },
  };
}

type Mistake = { at: number; reason: string } | undefined;

/** Only the first: those after it are mostly its echoes. */
function syntaxMistake({ errors, warnings }: Document, text: string): Mistake {
  const error = errors[0] ?? warnings[0];
  if (!error) return undefined;
  const [at] = error.pos;
  const reason = text.startsWith('${', at - 1)
    ? `has \${NAME} inside [ ] or { }, where it needs quotes`
    : (SYNTAX[error.code] ?? `is not valid YAML; ${INDENT}`);
  return { at, reason };
}

function structureMistake(document: Document): Mistake {
  let mistake: Mistake;
  const stop = (node: unknown, reason: string) => {
    mistake = { at: startOf(node) ?? 0, reason };
    return visit.BREAK;
  };
  const anchors = new Set<string | undefined>();
  visit(document, {
    Node(_, node) {
      if (isAlias(node) && !anchors.has(node.source)) {
        return stop(node, `has an alias with no anchor before it; ${QUOTE}`);
      }
      anchors.add(node.anchor);
      const names = new Set<string>();
      for (const { key } of isMap(node) ? node.items : []) {
        if (!isScalar(key)) return stop(key ?? node, `has a name that is not plain text; ${QUOTE}`);
        const name = key.source ?? '';
        if (names.has(name)) return stop(key, `sets ${printable(name)} a second time`);
        names.add(name);
      }
      return undefined;
    },
  });
  return mistake;
}

function expand(document: Document, file: string): unknown {
  try {
    return document.toJS({ maxAliasCount: MAX_ALIASES });
  } catch (error) {
    throw new OperatorError(
      error instanceof ReferenceError || error instanceof RangeError
        ? `${file} repeats too much through aliases; the limit is ${MAX_ALIASES} copies`
        : `${file} merges (<<) something that is not name: value pairs`,
    );
  }
}

const startOf = (node: unknown) => (isNode(node) ? node.range?.[0] : undefined);

function offsetOf(node: unknown, [key, ...rest]: Path): number | undefined {
  if (key === undefined) return undefined;
  if (isSeq(node)) {
    const item = node.items[Number(key)];
    return offsetOf(item, rest) ?? startOf(item);
  }
  const pairs = isMap(node) ? node.items : [];
  const pair = pairs.find((item) => isScalar(item.key) && item.key.source === key);
  return pair && (offsetOf(pair.value, rest) ?? startOf(pair.key));
}
