import { coerce, fieldsOf, shapeOf } from '../../config/shape.ts';
import { accept, type Outcome } from '../domain/outcome.ts';
import { badInput, type Method, type Operation } from './operation.ts';
import { OPERATIONS } from './operations/table.ts';

export const API_BASE = '/api/v1';

/** An operation as HTTP carries it. */
export interface Endpoint extends Operation {
  id: string;
  area: string;
  method: Method;
  path: string;
  inPath: string[];
  /** Where the rest of the input is. */
  carrier: 'query' | 'body';
}

export const ENDPOINTS = Object.entries(OPERATIONS).flatMap(([area, operations]) =>
  Object.entries<Operation>(operations).flatMap(([id, operation]): Endpoint[] => {
    if (operation.route === 'none') return [];
    const [method, path] = operation.route.split(' ') as [Method, string];
    const inPath = path.match(/(?<=\{)\w+/g) ?? [];
    const carrier = method === 'POST' || method === 'PUT' ? 'body' : 'query';
    return [{ ...operation, id, area, method, path, inPath, carrier }];
  }),
);

/** Gathers the input. Nothing that a caller sent is passed over: it is used, or it is refused. */
export function inputFrom(
  { input, inPath, carrier }: Endpoint,
  sent: { path: Record<string, string>; query: URLSearchParams; body: Record<string, unknown> },
): Outcome<object> {
  const { path, query, body } = sent;
  if (carrier === 'body' && query.size > 0) return badInput('the fields belong in a JSON body');
  if (carrier === 'query' && Object.keys(body).length > 0) return badInput('this takes no body');
  if (new Set(query.keys()).size < query.size) return badInput('a query parameter is repeated');

  const fields = fieldsOf(query.size > 0 ? shapeOf(input) : undefined);
  const typed = [...query].map(([name, text]) => [name, coerce(text, fields.get(name) ?? {})]);
  const given = { ...body, ...Object.fromEntries(typed) };
  const differs = inPath.find((name) => name in given && given[name] !== path[name]);
  if (differs) return badInput(`${differs}: differs from the one in the path`);
  return accept({ ...given, ...path });
}
