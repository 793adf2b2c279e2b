import ipaddr from 'ipaddr.js';
import { passwords } from './password-schema.ts';
import type { Settings } from './schema.ts';

const ADVISED_SECRET_LENGTH = 20;

const isLoopback = (host: string) =>
  host === 'localhost' || (ipaddr.isValid(host) && ipaddr.process(host).range() === 'loopback');

/** Settings that work, but are seldom what the operator wants. */
export function* warningsAbout(settings: Settings): Generator<string> {
  for (const { client_id, client_secret } of settings.clients) {
    if (client_secret && client_secret.length < ADVISED_SECRET_LENGTH) {
      yield `The client_secret of ${client_id} has fewer than ${ADVISED_SECRET_LENGTH} characters, so it may be guessed.`;
    }
  }
  if (settings.issuer.startsWith('https:') && settings.trusted_proxies.length === 0) {
    yield "The issuer is https but trusted_proxies is empty, so every visitor has the proxy's address and shares its limits.";
  }
  if (!settings.trial && !settings.smtp_url) {
    yield 'smtp_url is not set, so no invitation, confirmation or security notice can be mailed.';
  }
  if (settings.trial && !isLoopback(settings.host)) {
    yield `Trial mode is listening on ${settings.host}, where other machines may reach it. Set an https issuer for real use.`;
  }
  const cost = settings.passwords.argon2;
  const usual = passwords.parse(undefined).argon2;
  const work = ({ memory_kib, iterations }: typeof cost) => memory_kib * iterations;
  if (cost.memory_kib < usual.memory_kib || work(cost) < work(usual)) {
    yield `passwords.argon2 costs less than the default of ${usual.memory_kib} KiB and ${usual.iterations} iterations, so stolen hashes are cheaper to crack.`;
  }
}
