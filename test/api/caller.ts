import { ENDPOINTS } from '../../src/admin/endpoints.ts';
import { DELEGABLE } from '../../src/domain/role.ts';
import { OPERATOR } from '../support/server.ts';
import { apiKeyOf } from '../support/staff.ts';

/** A program that calls the admin API with this bearer token, or with these headers. */
export function apiCaller(server, credentials = {}) {
  const always =
    typeof credentials === 'string' ? { authorization: `Bearer ${credentials}` } : credentials;

  async function send(method, path, body = undefined, headers = {}) {
    const raw = typeof body === 'string' || body instanceof Buffer;
    const reply = await fetch(`http://127.0.0.1:${server.port}/api/v1${path}`, {
      method,
      headers: { 'content-type': 'application/json', ...always, ...headers },
      body: raw ? body : JSON.stringify(body),
    });
    const text = await reply.text();
    const isJson = /json(;|$)/.test(reply.headers.get('content-type'));
    return { status: reply.status, headers: reply.headers, text, body: isJson && JSON.parse(text) };
  }

  /** By the operation's id. Each field goes where the operation takes it. */
  function call(id, input = {}) {
    const { method, path, inPath, carrier } = ENDPOINTS.find((endpoint) => endpoint.id === id);
    const filled = path.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(input[name]));
    const rest = Object.entries(input).filter(([name]) => !inPath.includes(name));
    return carrier === 'body'
      ? send(method, filled, Object.fromEntries(rest))
      : send(method, `${filled}?${new URLSearchParams(rest)}`);
  }

  /** The body of a success. A failure throws. */
  async function must(id, input = {}) {
    const reply = await call(id, input);
    if (reply.status >= 300) throw new Error(`${id}: ${reply.text}`);
    return reply.body;
  }

  return { send, call, must };
}

export const operatorsCaller = async (server, permissions = DELEGABLE) =>
  apiCaller(server, (await apiKeyOf(server, OPERATOR, permissions)).secret);

/** Why the API last refused a bearer token. Only the log is told. */
export const lastTokenRefusal = (server) =>
  JSON.parse(server.logs.findLast((line) => line.includes('refused a bearer token'))).reason;
