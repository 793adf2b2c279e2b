import { OperatorError } from '../src/domain/faults.ts';
import { nearest, printable } from './problems.ts';
import { childOf, coerce, isScalar, leavesOf, type Shape } from './shape.ts';
import { reasonOf, type Surroundings, variable, variableFromFile } from './variables.ts';

export const CONFIG_VARIABLE = 'GATEHOUSE_CONFIG';

/** Settings that may hold a password, and so can be read from a mounted file. */
const SECRETS = [
  'secret',
  'mongodb_url',
  'redis_url',
  'smtp_url',
  'registration.initial_access_token',
];
const COMMA_SEPARATED = ['trusted_proxies'];

const NOT_SETTINGS = /^GATEHOUSE_(CONFIG|NEW_SECRET(_FILE)?|TEST_.*)$/;

/** What Kubernetes puts in every pod for a service named `gatehouse` or `gatehouse-something`. */
const SERVICE_LINK = /_(SERVICE_(HOST|PORT(_\w+)?)|PORT_\d+_(TCP|UDP|SCTP)(_(PROTO|PORT|ADDR))?)$/;
const isServiceLink = (name: string, value: string) =>
  SERVICE_LINK.test(name) || (name.endsWith('_PORT') && /^(tcp|udp|sctp):\/\//.test(value));

export interface Override {
  path: string[];
  variable: string;
  value: unknown;
}

const variableName = (path: string[]) => `GATEHOUSE_${path.join('__').toUpperCase()}`;

/** The variables that give a setting: none, one, or one and its `_FILE` twin. */
export function variablesFor(path: string[], shape: Shape): string[] {
  const [setting, name] = [path.join('.'), variableName(path)];
  if (SECRETS.includes(setting)) return [name, `${name}_FILE`];
  return isScalar(shape) || COMMA_SEPARATED.includes(setting) ? [name] : [];
}

/** `interpolated` holds the variables that the file uses, which may have any name. */
export function readEnvironment(root: Shape, from: Surroundings, interpolated: Set<string>) {
  const overrides: Override[] = [];
  const problems: string[] = [];
  const given = Object.keys(from.env).filter((name) => {
    const value = variable(from, name);
    return name.startsWith('GATEHOUSE_') && value && !isServiceLink(name, value);
  });

  const settings = leavesOf(root);
  for (const { path, shape } of settings) {
    const [name, twin] = variablesFor(path, shape).filter((one) => given.includes(one));
    if (!name) continue;
    try {
      if (twin) throw new OperatorError(`is set, and so is ${twin}; keep one of them`);
      const text = (name === variableName(path) ? variable : variableFromFile)(from, name) ?? '';
      overrides.push({ path, variable: name, value: parse(text, shape) });
    } catch (error) {
      problems.push(`${name}: ${reasonOf(error)}`);
    }
  }

  const known = settings.flatMap(({ path, shape }) => variablesFor(path, shape));
  for (const name of given) {
    if (known.includes(name) || interpolated.has(name) || NOT_SETTINGS.test(name)) continue;
    const reason = settings.some(({ path }) => variableName(path) === name)
      ? 'can be set only in the settings file'
      : `is not a setting; the nearest valid name is ${nearest(name, [...known, CONFIG_VARIABLE])}`;
    problems.push(`${printable(name)}: ${reason}`);
  }
  return { overrides, problems };
}

function parse(text: string, shape: Shape): unknown {
  if (isScalar(shape)) return coerce(text, shape);
  const items = text.split(',').map((item) => item.trim());
  return items.filter(Boolean).map((item) => coerce(item, childOf(shape, 0) ?? {}));
}
