import ejs from 'ejs';
import { listViews, readView } from './files.ts';

type Tree = { [key: string]: string | Tree };
export type Values = Record<string, string | number | undefined>;

const flatten = (tree: Tree, prefix = ''): [string, string][] =>
  Object.entries(tree).flatMap(([key, value]) =>
    typeof value === 'string' ? [[`${prefix}${key}`, value]] : flatten(value, `${prefix}${key}.`),
  );

/** Every string that a person reads. Messages are plain text, with `{name}` for a value. */
export function loadCatalogue(locale: string, constants: Values) {
  const folder = `messages/${locale}`;
  const messages = new Map(
    listViews(folder).flatMap((name) => flatten(JSON.parse(readView(`${folder}/${name}`)))),
  );

  function message(key: string): string {
    const found = messages.get(key);
    if (found === undefined) throw new Error(`The catalogue has no message ${key}`);
    return found;
  }

  // One pass, so that braces in a person's name are never filled in themselves.
  const fill = (text: string, value: (name: string) => string) =>
    text.replace(/\{(\w+)\}/g, (_, name) => value(name));

  return {
    has: (key: string) => messages.has(key),
    t: (key: string, values: Values = {}) =>
      fill(message(key), (name) => String(values[name] ?? constants[name] ?? '')),
    /** Escaped HTML, with the values in bold. */
    rich: (key: string, values: Values = {}) =>
      fill(ejs.escapeXML(message(key)), (name) =>
        name in values
          ? `<strong>${ejs.escapeXML(values[name])}</strong>`
          : ejs.escapeXML(constants[name]),
      ),
  };
}

export type Catalogue = ReturnType<typeof loadCatalogue>;
