import { type Fields, LINE, SHORT } from '../http/forms.ts';
import { Rejection } from '../http/rejection.ts';

const LIST = 32 * 1024;

type Typing = 'text' | 'email' | 'number' | 'reason' | 'lines' | 'json';

/** A field of a form: how it is shown, how long it may be, and what its text means. */
export interface Input<Value> {
  kind: Typing | 'check' | 'select' | 'radios' | 'checks';
  optional?: boolean;
  options?: readonly string[];
  /** Where the catalogue words the options. Without it they are shown as they are. */
  words?: string;
  /** The heading that it is folded under. */
  part?: string;
  fields(name: string): Fields;
  read(form: Record<string, string>, name: string): Value;
}

export type Inputs = Record<string, Input<unknown>>;
export type Typed<I extends Inputs> = { [Name in keyof I]: ReturnType<I[Name]['read']> };

const single = <Value>(
  kind: Input<Value>['kind'],
  max: number,
  parse: (typed: string, name: string) => Value,
): Input<Value> => ({
  kind,
  fields: (name) => ({ [`${name}?`]: max }),
  read: (form, name) => parse(form[name]?.trim() ?? '', name),
});

export const text = single('text', 2 * LINE, String);
export const email = single('email', LINE, String);
export const reason = single('reason', 2 * LINE, String);
export const check = single('check', SHORT, Boolean);
export const number = single('number', SHORT, (typed) => (typed ? Number(typed) : undefined));
export const lines = single('lines', LIST, (typed) => typed.split(/\s*\n\s*/).filter(Boolean));

/** Text that is not JSON stays text, for the schema to refuse and the form to show again. */
export const json = single('json', LIST, (typed): unknown => {
  try {
    return JSON.parse(typed) ?? typed;
  } catch {
    return typed;
  }
});

export const optional = <Value>(input: Input<Value>) => ({ ...input, optional: true });

export function oneOf<const Option extends string>(
  kind: 'select' | 'radios',
  options: readonly Option[],
  words?: string,
): Input<Option> {
  const chosen = (typed: string, field: string) => {
    const option = options.find((one) => one === typed);
    if (option === undefined) throw new Rejection(400, 'no_such_option', { field });
    return option;
  };
  return { ...single(kind, LINE, chosen), options, words };
}

/** Each box is a field of its own, because a repeated field is refused. */
export const someOf = <const Option extends string>(
  options: readonly Option[],
  words: string,
): Input<Option[]> => ({
  kind: 'checks',
  options,
  words,
  fields: (name) => Object.fromEntries(options.map((one) => [`${name}.${one}?`, SHORT])),
  read: (form, name) => options.filter((one) => form[`${name}.${one}`]),
});

export const under = (part: string, inputs: Inputs): Inputs =>
  Object.fromEntries(Object.entries(inputs).map(([name, input]) => [name, { ...input, part }]));

export const fieldsOf = (inputs: Inputs): Fields =>
  Object.assign({}, ...Object.entries(inputs).map(([name, input]) => input.fields(name)));

export const typedIn = (inputs: Inputs, form: Record<string, string>) =>
  Object.fromEntries(Object.entries(inputs).map(([name, input]) => [name, input.read(form, name)]));
