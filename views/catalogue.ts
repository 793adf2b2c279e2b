import ejs from 'ejs';
import { listViews, readView } from './files.ts';

export type Tree = { [key: string]: string | Tree };
export type Messages = ReadonlyMap<string, string>;
export type Values = Record<string, string | number | undefined>;

/** A value that is HTML already. It is a class so that nobody's parsed input can pass for one. */
export class Markup {
  readonly html: string;

  constructor(html: string) {
    this.html = html;
  }
}

export const flatten = (tree: Tree, prefix = ''): [string, string][] =>
  Object.entries(tree).flatMap(([key, value]) =>
    typeof value === 'string' ? [[`${prefix}${key}`, value]] : flatten(value, `${prefix}${key}.`),
  );

export const localesWith = (operators: Record<string, Messages>) =>
  [...new Set([...listViews('messages'), ...Object.keys(operators)])].toSorted();

export function bundledMessages(locale: string): Messages {
  const folder = `messages/${locale}`;
  const names = listViews('messages').includes(locale) ? listViews(folder) : [];
  return new Map(names.flatMap((name) => flatten(JSON.parse(readView(`${folder}/${name}`)))));
}

/**
 * Every string that a person reads. Messages are plain text, with `{name}` for a value. One that a
 * language lacks is shown in English.
 */
export function loadCatalogue(
  locale: string,
  constants: Values,
  operators: Record<string, Messages> = {},
) {
  const layers = [...new Set(['en', locale.split('-')[0] ?? locale, locale])];
  const messages = new Map(
    layers.flatMap((layer) => [...bundledMessages(layer), ...(operators[layer] ?? [])]),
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
    /** Escaped HTML, with the plain values in bold. */
    rich: (key: string, values: Record<string, Values[string] | Markup> = {}) =>
      fill(ejs.escapeXML(message(key)), (name) => {
        if (!(name in values)) return ejs.escapeXML(constants[name]);
        const value = values[name];
        return value instanceof Markup ? value.html : `<strong>${ejs.escapeXML(value)}</strong>`;
      }),
  };
}

export type Catalogue = ReturnType<typeof loadCatalogue>;
