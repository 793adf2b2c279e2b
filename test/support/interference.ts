import { expect } from 'chai';
import { replace } from '../../src/storage/writes.ts';
import { startServer } from './server.ts';

/** Stalls the next call that `matches`, so that a test can act while a request is in flight. */
export function stallNext(object, method, matches = (..._) => true) {
  const original = object[method];
  let release;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  const reached = new Promise((resolve) => {
    object[method] = async (...args) => {
      if (matches(...args)) {
        object[method] = original;
        resolve(undefined);
        await released;
      }
      return original(...args);
    };
  });
  return { reached, release };
}

/** Sealing, which runs in the background, replaces events and so does not count. */
export const addsEvent = (writes) =>
  writes.some(({ op, kind }) => op === 'insert' && kind === 'event');

/** The arguments of each call that is made while `work` runs. */
export async function callsTo(object, method, work) {
  const original = object[method];
  const calls = [];
  object[method] = (...args) => {
    calls.push(args);
    return original(...args);
  };
  try {
    await work();
  } finally {
    object[method] = original;
  }
  return calls;
}

/** Writes straight to the store, for a state that no page leads to. */
export async function amendAccount(server, user, changes) {
  const account = await server.account(user);
  const write = replace('account', account, { ...account, ...changes });
  expect(await server.services.store.commit([write])).to.deep.equal({ ok: true });
}

/** Another server for the same issuer, with its own connections to the same data. */
export function anotherNode({ settings, issuer, smtp }) {
  const { data_dir, mongodb_url, redis_url, secret, clients } = settings;
  const shared = { data_dir, mongodb_url, redis_url, secret, clients };
  return startServer(async () => shared, { issuer, smtp_url: smtp.url });
}
