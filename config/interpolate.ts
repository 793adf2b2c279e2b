import { OperatorError } from '../src/domain/faults.ts';
import type { Problem } from './problems.ts';
import { coerce, isScalar, mapValues, type Shape } from './shape.ts';
import { reasonOf, type Surroundings, variable, variableFromFile } from './variables.ts';

const REFERENCE = /\$\$\{|\$\{(?:([A-Za-z_]\w{0,127})\})?/g;

/**
 * Fills in `${NAME}`. It works on parsed values and in one pass, so the content of a variable is
 * never read as YAML or as another reference.
 */
export function interpolate(content: unknown, root: Shape, surroundings: Surroundings) {
  const problems: Problem[] = [];
  const used = new Set<string>();

  function lookUp(name: string | undefined): string {
    if (!name) throw new OperatorError(`has a \${ that is not \${NAME}; write $\${ to keep it`);
    used.add(name).add(`${name}_FILE`);
    const value = variable(surroundings, name) ?? variableFromFile(surroundings, `${name}_FILE`);
    if (value) return value;
    throw new OperatorError(`needs the variable ${name} (or ${name}_FILE), which is not set`);
  }

  const input = mapValues(content, root, (value, shape, path) => {
    // A section whose lines are all commented out parses as null.
    if (value === null && !isScalar(shape) && typeof path.at(-1) === 'string') return undefined;
    if (typeof value !== 'string') return value;
    const filled = value.replace(REFERENCE, (match, name?: string) => {
      try {
        return match === '$${' ? '${' : lookUp(name);
      } catch (error) {
        problems.push({ path, reason: reasonOf(error) });
        return match;
      }
    });
    return coerce(filled, shape);
  });
  return { input, problems, used };
}
