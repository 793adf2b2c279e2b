import { z } from 'zod';
import { describeProblems } from '../../config/load.ts';
import type { Services } from '../ceremonies/services.ts';
import { type StartedBy, TRANSITIONS } from '../ceremonies/transitions/table.ts';
import type { Admin } from '../domain/caller.ts';
import { OperatorError } from '../domain/faults.ts';
import { accept, type Outcome, refuse } from '../domain/outcome.ts';
import { type Permission, refuseAccess } from '../domain/role.ts';

export type Method = 'GET' | 'POST' | 'PUT' | 'DELETE';

interface Description {
  summary: string;
  /** Each `{name}` is a field of the input. What needs a person has no route. */
  route: `${Method} /${string}` | 'none';
  permission: Permission;
  creates?: true;
  input: z.ZodObject;
  /** An allow-list: a field that it does not name never leaves the server. */
  output: z.ZodType;
}

/** One administrative act or query. Routes, commands and the OpenAPI document are made from it. */
export interface Operation<Output = unknown> extends Description {
  run(services: Services, admin: Admin, input: unknown): Promise<Outcome<Output>>;
}

export const permissionFor = (name: StartedBy<'administrator'>) => TRANSITIONS[name].permission;

const MAX_PROBLEMS_SHOWN = 10;

export const badInput = (problem: string) => refuse('bad_value', 'input_invalid', { problem });

export function operation<Shape extends z.ZodRawShape, Output extends z.ZodType>(
  declared: Omit<Description, 'input'> & {
    input: Shape;
    output: Output;
    call(
      services: Services,
      admin: Admin,
      input: z.output<z.ZodObject<Shape>>,
    ): Promise<Outcome<z.input<Output>>>;
  },
): Operation<z.output<Output>> {
  const { call, ...description } = declared;
  const input = z.strictObject(declared.input);

  async function run(services: Services, admin: Admin, given: unknown) {
    const refusal = refuseAccess(admin, declared);
    if (refusal) return refusal;
    const parsed = input.safeParse(given);
    if (!parsed.success) {
      const problems = describeProblems(input, given, parsed.error).slice(0, MAX_PROBLEMS_SHOWN);
      return badInput(problems.join('; ').replaceAll('is not a setting', 'is not a field'));
    }
    try {
      const outcome = await call(services, admin, parsed.data);
      return outcome.ok ? accept(declared.output.parse(outcome.value)) : outcome;
    } catch (error) {
      // Only the storage can tell whether a cursor is one of its own.
      if (error instanceof OperatorError && 'cursor' in parsed.data) {
        return badInput('cursor: must be one that the previous page gave');
      }
      throw error;
    }
  }
  return { ...description, input, run };
}
