import { CompactSign } from 'jose';
import { formOf, jsonOf, percentEncoded, spoil, textOf } from './malformed.ts';

const STACK_TRACE = /\bat .+:\d+:\d+|node_modules|node:internal/;
const PATIENCE = 60_000;
const NODE_HEADER_LIMIT = 16_000;

/** A field of this form is signed after it is spoiled, so that its claims are read. */
export const jwt = (claims, header = {}) => ({ jwt: { alg: 'ES256', ...header }, claims });

async function signedIn(fields, { pair }) {
  const sign = (value) =>
    new CompactSign(Buffer.from(jsonOf(value.claims)))
      .setProtectedHeader(value.jwt)
      .sign(pair.privateKey)
      .catch(() => `${[value.jwt, value.claims].map(base64url).join('.')}.AAAA`);
  const entries = Object.entries(fields ?? {}).map(async ([name, value]) => [
    name,
    value?.jwt ? await sign(value) : value,
  ]);
  return Object.fromEntries(await Promise.all(entries));
}

const base64url = (value) => Buffer.from(jsonOf(value)).toString('base64url');

async function requestFor({ key }, { method, pattern }, sound, { edits, headers, pick }) {
  const { params = {}, query, form, json, proofs } = sound;
  const names = [...pattern.matchAll(/[:*](\w+)/g)].map(([, name]) => name);
  const inPath = Object.fromEntries(names.map((name) => [name, params[name] ?? 'unknown']));
  // Mostly sound, or few requests would find the thing that their fields are about.
  const parts = Object.entries({ inPath: pick % 11 < 3 && inPath, query, form, json, proofs });
  const filled = parts.filter(([, part]) => Object.keys(part ?? {}).length > 0);
  const sent = { inPath, ...spoil(Object.fromEntries(filled), edits) };

  const path = pattern
    .replace(/[{}]/g, '')
    .replace(/[:*](\w+)/g, (_, name) => percentEncoded(sent.inPath?.[name]));
  const search = formOf(await signedIn(sent.query, key));
  const formBody = formOf({ form_token: sound.formToken, ...(await signedIn(sent.form, key)) });
  const { dpop } = await signedIn(sent.proofs, key);
  return {
    path: search ? `${path}?${search}` : path,
    method,
    body: /POST|PUT/.test(method) ? (json ? jsonOf(sent.json ?? {}) : formBody) : undefined,
    headers: {
      ...(json && { 'content-type': 'application/json' }),
      ...(dpop && { dpop: textOf(dpop).replace(/[^ -~]/g, '') }),
      ...(method === 'OPTIONS' && { origin: 'null', 'access-control-request-method': 'POST' }),
      ...sound.headers,
      ...headers,
    },
  };
}

/** Sends a spoiled copy of a sound request. Gives the reply and, if there was one, the fault. */
export async function exchange(scene, route, sound, damage) {
  const { path, ...options } = await requestFor(scene, route, sound, damage);
  const sent = JSON.stringify({ path, ...options }, (_, value) =>
    value?.length > 900 ? `${value.slice(0, 900)}… (${value.length})` : value,
  );
  const failed = (what) => ({ fault: `${route.method} ${route.pattern}: ${what}`, sent });
  let timer;
  const late = new Promise((resolve) => {
    timer = setTimeout(resolve, PATIENCE, new Error('no reply'));
  });
  const pending = sound.browser.send(path, options).catch((error) => error);
  const reply = await Promise.race([pending, late]).finally(() => clearTimeout(timer));

  const [logged] = scene.server.logs.splice(0).map((line) => JSON.parse(line));
  if (logged) return failed(`logged ${logged.err?.stack?.split('\n', 3).join('') ?? logged.msg}`);
  if (reply instanceof Error) {
    // A server may hang up on a request that is over its limits before it has all been sent.
    const large = JSON.stringify([path, options]).length > NODE_HEADER_LIMIT;
    return large && /ECONNRESET|EPIPE/.test(reply.code) ? {} : failed(reply.message);
  }
  if (reply.status >= 500) return failed(`answered ${reply.status}`);
  return STACK_TRACE.test(reply.html) ? failed('showed a stack trace') : { reply };
}
