import { type Command, InvalidArgumentError, Option } from 'commander';
import type { z } from 'zod';
import { accepts, childOf, coerce, fieldsOf, type Shape, shapeOf } from '../../config/shape.ts';

export interface FieldOptions {
  /** Another name for a field's option, or `false` for a field that has none. */
  flags?: Record<string, string | false>;
  /** In place of a field's own description. */
  help?: Record<string, string>;
  /** The options change what is there, so none is required and none has a default. */
  editing?: boolean;
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new InvalidArgumentError('It must be JSON.');
  }
}

function helpFor(shape: Shape, editing: boolean): string {
  const choices = (childOf(shape, 0) ?? shape).enum;
  const fallback = editing || accepts(shape, 'boolean') ? '' : String(shape.default ?? '');
  return [
    shape.description?.replaceAll('`', ''),
    accepts(shape, 'object') && 'As JSON.',
    choices && `One of ${choices.join(', ')}.`,
    accepts(shape, 'array') && 'Repeatable.',
    fallback && `Default: ${fallback}.`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** A switch has both forms, so that an edit can go either way. Help shows the unusual one. */
function optionsFor(flag: string, shape: Shape, help: string): [Option, ...Option[]] {
  if (accepts(shape, 'boolean')) {
    const usual = shape.default === true;
    return [
      new Option(`--${flag}`, help).hideHelp(usual),
      new Option(`--no-${flag}`, help).hideHelp(!usual),
    ];
  }
  const parse = (text: string, earlier: unknown) => {
    if (accepts(shape, 'array')) return [...((earlier ?? []) as string[]), text];
    if (earlier !== undefined) throw new InvalidArgumentError('The option is given twice.');
    return accepts(shape, 'object') ? parseJson(text) : coerce(text, shape);
  };
  return [new Option(`--${flag} <value>`, help).argParser(parse)];
}

/**
 * Gives the command an option for each field that is not one of its arguments. What comes back
 * collects the fields that were typed.
 */
export function addFields(
  command: Command,
  schema: z.ZodObject,
  { flags = {}, help = {}, editing = false }: FieldOptions,
): () => Record<string, unknown> {
  const shape = shapeOf(schema);
  const positional = command.registeredArguments.map((one) => one.name().replaceAll('-', '_'));
  const declared = new Map<string, Option>();

  for (const [field, fieldShape] of fieldsOf(shape)) {
    const singular = accepts(fieldShape, 'array') ? field.replace(/s$/, '') : field;
    const flag = flags[field] ?? singular.replaceAll('_', '-');
    if (!flag || positional.includes(field)) continue;
    const options = optionsFor(flag, fieldShape, help[field] ?? helpFor(fieldShape, editing));
    options[0].makeOptionMandatory(!editing && (shape.required ?? []).includes(field));
    for (const option of options) command.addOption(option);
    declared.set(field, options[0]);
  }

  return () =>
    Object.fromEntries(
      [
        ...positional.map((field, index) => [field, command.processedArgs[index]]),
        ...[...declared].map(([field, one]) => [field, command.opts()[one.attributeName()]]),
      ].filter(([, value]) => value !== undefined),
    );
}
