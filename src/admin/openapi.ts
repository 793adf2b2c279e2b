import { z } from 'zod';
import { type Shape, shapeOf } from '../../config/shape.ts';
import { DELEGABLE, scopeOf } from '../domain/role.ts';
import { ROUTES } from '../oidc/routes.ts';
import { API_BASE, ENDPOINTS, type Endpoint } from './endpoints.ts';
import { EXPORT_TYPES } from './operations/monitoring.ts';
import { DOWNLOAD, NOTHING } from './wire.ts';

const problem = z
  .object({
    type: z.string(),
    title: z.string(),
    status: z.int(),
    detail: z.string().describe('For people. It may be reworded.'),
    code: z.string().describe('The kind of failure, for programs.'),
    reason: z.string().optional().describe('The precise cause, for programs.'),
  })
  .meta({ id: 'Problem' });

export type Problem = z.output<typeof problem>;

type Components = Record<string, unknown>;

/** Named schemas move into `components`. Replies may gain fields, so none is closed to more. */
function replySchema(schema: z.ZodType, components: Components) {
  const open = z.toJSONSchema(schema, {
    override: ({ jsonSchema }) => {
      if (jsonSchema.additionalProperties === false) delete jsonSchema.additionalProperties;
    },
  });
  const moved = JSON.stringify(open).replaceAll('"#/$defs/', '"#/components/schemas/');
  const { $schema: _, $defs, ...rest } = JSON.parse(moved);
  Object.assign(components, $defs);
  return rest;
}

function success({ output, creates }: Endpoint, components: Components) {
  if (output === NOTHING) return { 204: { description: 'Done.' } };
  const types = output === DOWNLOAD ? Object.values(EXPORT_TYPES) : ['application/json'];
  const schema = output === DOWNLOAD ? { type: 'string' } : replySchema(output, components);
  const content = Object.fromEntries(types.map((type) => [type, { schema }]));
  return { [creates ? 201 : 200]: { description: 'Done.', content } };
}

function request({ input, inPath, carrier }: Endpoint) {
  const { properties = {}, required = [] } = shapeOf(input);
  const fields = Object.entries(properties as Record<string, Shape>);
  const inBody = fields.filter(([name]) => carrier === 'body' && !inPath.includes(name));
  const parameters = fields
    .filter((field) => !inBody.includes(field))
    .map(([name, { description, ...schema }]) => ({
      name,
      in: inPath.includes(name) ? 'path' : 'query',
      required: required.includes(name),
      description,
      schema,
    }));
  if (inBody.length === 0) return { parameters };

  const needed = required.filter((name) => !inPath.includes(name));
  const schema = {
    type: 'object',
    properties: Object.fromEntries(inBody),
    required: needed,
    additionalProperties: false,
  };
  const content = { 'application/json': { schema } };
  return { parameters, requestBody: { required: needed.length > 0, content } };
}

export function openApiDocument(issuer: string) {
  const schemas: Components = {};
  const paths: Record<string, object> = {};
  for (const endpoint of ENDPOINTS) {
    const { id, area, summary, permission, method, path } = endpoint;
    const operation = {
      operationId: id,
      tags: [area],
      summary,
      security: [{ apiKey: [permission] }, { clientCredentials: [scopeOf(permission)] }],
      ...request(endpoint),
      responses: {
        ...success(endpoint, schemas),
        default: { $ref: '#/components/responses/Problem' },
      },
    };
    paths[path] = { ...paths[path], [method.toLowerCase()]: operation };
  }

  const scopes = Object.fromEntries(DELEGABLE.map((name) => [scopeOf(name), `Grants ${name}.`]));
  const content = { 'application/problem+json': { schema: replySchema(problem, schemas) } };
  return {
    openapi: '3.1.0',
    info: { title: 'Gatehouse administration', version: '1' },
    servers: [{ url: `${issuer}${API_BASE}` }],
    paths,
    components: {
      schemas,
      responses: { Problem: { description: 'A failure, as in RFC 9457.', content } },
      securitySchemes: {
        apiKey: { type: 'http', scheme: 'bearer', description: 'An API key.' },
        clientCredentials: {
          type: 'oauth2',
          flows: { clientCredentials: { tokenUrl: `${issuer}${ROUTES.token}`, scopes } },
        },
      },
    },
  };
}
