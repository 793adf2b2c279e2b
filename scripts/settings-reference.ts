import type { z } from 'zod';
import { variablesFor } from '../config/environment.ts';
import { settingsSchema } from '../config/schema.ts';
import { childOf, fieldsOf, leavesOf, type Shape } from '../config/shape.ts';
import { code, defaultOf, documentedShape, table, valuesOf } from './settings-cells.ts';

const INTRODUCTION = `# Settings

<!-- Generated from the schema in config/ by \`npm run generate\`. Do not edit. -->

Settings come from a YAML file and from the environment, which wins. The file is the one that
\`GATEHOUSE_CONFIG\` names, or else \`./gatehouse.yaml\` if it exists. Start from
[the example](../config/gatehouse.example.yaml), and check your changes with \`gatehouse config check\`.
A bad or unknown setting or \`GATEHOUSE_\` variable stops start-up.

- **Variables.** A nested setting joins its names with two underscores:
  \`GATEHOUSE_PASSWORDS__ARGON2__ITERATIONS\`. Lists are set in the file, except
  \`GATEHOUSE_TRUSTED_PROXIES\`, which is separated by commas. An empty variable counts as unset.
- **Secrets.** A \`_FILE\` variable names a file that holds the value. Set it or the plain variable, not both.
- **Interpolation.** \`\${NAME}\` in a value is filled in from the variable \`NAME\`, or else from the file that
  \`NAME_FILE\` names. It needs quotes inside \`[ ]\` and \`{ }\`. Write \`$\${\` for a literal \`\${\`.
- **Paths** in the file are relative to the file. Other paths, and defaults, are relative to the working folder.
- **Durations** are a whole number and a unit: \`45s\`, \`15m\`, \`12h\`, \`30d\`.
- **The file** is UTF-8 or UTF-16, up to 1 MiB. Anchors and merge keys work, up to 100 copies.`;

export function settingsReference(schema: z.ZodType = settingsSchema): string {
  const fields = [...fieldsOf(documentedShape(schema))];
  const general = fields.filter(([, shape]) => !isSection(shape) && !isListOfSections(shape));
  const parts = fields
    .filter((field) => !general.includes(field))
    .flatMap(([name, shape]) => [`## ${name}`, shape.description, ...partFor(name, shape)]);
  const rows = general.map(([name, shape]) => row([name], shape, variablesFor([name], shape)));
  const page = [INTRODUCTION, '## General', table(COLUMNS, rows), ...parts];
  return `${page.filter(Boolean).join('\n\n')}\n`;
}

const COLUMNS = ['Setting', 'Variable', 'Default', 'Values', 'Meaning'];

const isSection = (shape: Shape | undefined) => fieldsOf(shape).size > 0;
const isListOfSections = (shape: Shape) => shape.type === 'array' && isSection(childOf(shape, 0));

const row = (path: string[], shape: Shape, variables: string[], fallback = defaultOf(shape)) => [
  code(path.join('.')),
  variables
    .map(code)
    .join(', ')
    .replace(/, `\w+_FILE`$/, ', also with `_FILE`'),
  fallback,
  valuesOf(shape),
  shape.description ?? '',
];

function partFor(name: string, shape: Shape): string[] {
  if (isListOfSections(shape)) return [listTable(childOf(shape, 0) ?? {})];
  const prefix = `Variables start with ${code(`GATEHOUSE_${name.toUpperCase()}__`)}.`;
  const members = [...fieldsOf(shape)];
  const layouts = new Set(members.map(([, member]) => [...fieldsOf(member).keys()].join()));
  if (members.length > 1 && layouts.size === 1 && !layouts.has('')) {
    return foldedTables(name, members);
  }
  const rows = leavesOf(shape).flatMap((leaf) => {
    const names = variablesFor([name, ...leaf.path], leaf.shape);
    const endings = names.map((variable) => variable.slice(variable.indexOf('__') + 2));
    const item = childOf(leaf.shape, 0);
    const inside = item && isSection(item) ? leavesOf(item, [`${leaf.path.join('.')}[]`]) : [];
    return [row(leaf.path, leaf.shape, endings), ...inside.map((f) => row(f.path, f.shape, []))];
  });
  return [prefix, table(COLUMNS, rows)];
}

function listTable(item: Shape): string {
  const rows = leavesOf(item).map(({ path, shape }) =>
    row(path, shape, [], item.required?.includes(path.join('.')) ? 'required' : undefined),
  );
  return table(COLUMNS, rows);
}

/** For members with the same fields: one table of what they share, and one of where they differ. */
function foldedTables(name: string, members: [string, Shape][]): string[] {
  const leaves = members.map(([, member]) => leavesOf(member));
  const fields = (leaves[0] ?? []).map(({ path, shape }, index) => {
    const each = leaves.map((member) => member[index]?.shape ?? {});
    const varies = (cell: (one: Shape) => unknown) => new Set(each.map(cell)).size > 1;
    const label = code(path.join('.'));
    const [defaults, values, meanings] = [defaultOf, valuesOf, meaningOf].map(varies);
    const below = (differs: boolean | undefined, cell: string) => (differs ? 'see below' : cell);
    return {
      variable: variablesFor([name, members[0]?.[0] ?? '', ...path], shape)[0],
      shared: [
        label,
        '',
        below(defaults, defaultOf(shape)),
        below(values, valuesOf(shape)),
        below(meanings, meaningOf(shape)),
      ],
      columns: [
        ...(defaults ? [{ title: label, cells: each.map(defaultOf) }] : []),
        ...(values ? [{ title: `Values of ${label}`, cells: each.map(valuesOf) }] : []),
      ],
      notes: meanings ? [{ title: `Meaning of ${label}`, cells: each.map(meaningOf) }] : [],
    };
  });
  const columns = [...fields.flatMap((f) => f.columns), ...fields.flatMap((f) => f.notes)];
  const example = fields.find((field) => field.variable)?.variable;
  return [
    `Each name in the second table has these settings.${example ? ` Variables look like ${code(example)}.` : ''}`,
    table(
      COLUMNS,
      fields.map(({ shared }) => shared),
    ),
    table(
      ['Name', ...columns.map(({ title }) => title)],
      members.map(([member], at) => [code(member), ...columns.map(({ cells }) => cells[at] ?? '')]),
    ),
  ];
}

const meaningOf = (shape: Shape) => shape.description ?? '';
