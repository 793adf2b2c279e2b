import { lstatSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { OperatorError } from '../src/domain/faults.ts';
import { conflictsIn } from './conflicts.ts';
import { derive } from './derive.ts';
import { CONFIG_VARIABLE, type Override, readEnvironment } from './environment.ts';
import { interpolate } from './interpolate.ts';
import { nameOf, type Problem, problemsIn } from './problems.ts';
import { type Settings, settingsSchema } from './schema.ts';
import { isMapping, mapValues, type Path, shapeOf, valueAt } from './shape.ts';
import { type Surroundings, variable } from './variables.ts';
import { warningsAbout } from './warnings.ts';
import { readYamlFile } from './yaml-file.ts';

export { describeProblems } from './problems.ts';

export interface LoadedSettings {
  settings: Settings;
  file: string | undefined;
  warnings: string[];
}

/** Where each setting came from. */
interface Origins {
  describe(path: Path): string | undefined;
  /** The folder that a relative path starts from. */
  folderOf(path: Path): string;
}

const SHAPE = shapeOf(settingsSchema);
const MAX_PROBLEMS_SHOWN = 50;

/** A setting with such a name holds a path, or a list of paths. */
const PATH_SETTING = /(^|_)(file|dir|roots)$/;

/** The settings from the YAML file and the environment, which wins. */
export function loadSettings(surroundings: Surroundings): LoadedSettings {
  const { cwd } = surroundings;
  const named = variable(surroundings, CONFIG_VARIABLE);
  const candidate = resolve(cwd, named ?? 'gatehouse.yaml');
  const file = named || exists(candidate) ? candidate : undefined;
  const yaml = file ? readYamlFile(file, named ? `${file} (${CONFIG_VARIABLE})` : file) : undefined;

  const written = interpolate(yaml?.content ?? {}, SHAPE, surroundings);
  const { overrides, problems } = readEnvironment(SHAPE, surroundings, written.used);
  const variableOf = (path: Path) =>
    overrides.find((override) => override.path.every((key, at) => key === path[at]))?.variable;
  const lineOf = (path: Path) => {
    const line = yaml?.lineOf(path);
    return line === undefined ? undefined : `${file}, line ${line}`;
  };
  const inFile = (path: Path) => !variableOf(path) && valueAt(written.input, path) !== undefined;

  const loaded = settle(
    overrides.reduce(applyOverride, written.input),
    written.problems,
    problems,
    {
      describe: (path) => variableOf(path) ?? lineOf(path),
      folderOf: (path) => (file && inFile(path) ? dirname(file) : cwd),
    },
  );
  if (!file && exists(resolve(cwd, 'gatehouse.yml'))) {
    loaded.warnings.push('gatehouse.yml is not read. Rename it to gatehouse.yaml.');
  }
  return { ...loaded, file };
}

/** The settings from an object in the form of the file. Nothing is read or interpolated. */
export function settingsFrom(input: unknown, cwd: string): LoadedSettings {
  const origins = { describe: () => undefined, folderOf: () => cwd };
  return { ...settle(input, [], [], origins), file: undefined };
}

/** A dangling link exists: ignoring it would start the server without its policy. */
const exists = (path: string) => lstatSync(path, { throwIfNoEntry: false }) !== undefined;

function applyOverride(input: unknown, override: Override): unknown {
  const [key, ...path] = override.path;
  if (key === undefined) return override.value;
  const section = input ?? {};
  if (!isMapping(section)) return section;
  return { ...section, [key]: applyOverride(section[key], { ...override, path }) };
}

function settle(input: unknown, unfilled: Problem[], badVariables: string[], origins: Origins) {
  const result = settingsSchema.safeParse(input);
  const settings = result.data && derive(result.data);
  const found = [
    ...(result.error ? problemsIn(SHAPE, input, result.error) : []),
    ...(settings ? conflictsIn(settings, result.data) : []),
  ];
  // A value whose variable is unset fails its checks too, which would only distract.
  const explained = new Set(unfilled.map(({ path }) => nameOf(path)));
  const problems = [...unfilled, ...found.filter(({ path }) => !explained.has(nameOf(path)))];
  if (!settings || problems.length + badVariables.length > 0) {
    throw new OperatorError(report(problems, badVariables, origins));
  }
  return { settings: withAbsolutePaths(settings, origins), warnings: [...warningsAbout(settings)] };
}

function report(problems: Problem[], badVariables: string[], origins: Origins): string {
  const lines = problems.slice(0, MAX_PROBLEMS_SHOWN).map(({ path, reason }) => {
    const origin = origins.describe(path);
    return `${nameOf(path) || 'the settings'}${origin ? ` (${origin})` : ''}: ${reason}`;
  });
  const more = problems.length - lines.length;
  const all = [...badVariables, ...lines, ...(more > 0 ? [`and ${more} more`] : [])];
  return ['The settings are not valid:', ...all].join('\n  ');
}

const withAbsolutePaths = (settings: Settings, origins: Origins) =>
  mapValues(settings, SHAPE, (value, shape, path) => {
    const name = path.findLast((key) => typeof key === 'string') ?? '';
    const isPath = typeof value === 'string' && !shape.enum && PATH_SETTING.test(name);
    return isPath ? resolve(origins.folderOf(path), value) : value;
  }) as Settings;
