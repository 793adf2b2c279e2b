import { OperatorError } from '../domain/faults.ts';

const MAX_URL_LENGTH = 4096;

/**
 * A parser takes the tail of a password with a stray `@` or `/` for a host or a path, which then
 * shows in errors and DNS queries. So such a URL never reaches one.
 */
export function checkServerUrl(url: string, server: string, schemes: string[]) {
  const refuse = (problem: string) => new OperatorError(`The ${server} URL ${problem}.`);
  if (url.length > MAX_URL_LENGTH) throw refuse(`is longer than ${MAX_URL_LENGTH} characters`);
  const scheme = schemes.find((known) => url.startsWith(known));
  if (!scheme) throw refuse(`must start with ${schemes.join(' or ')}`);
  const credentials = url.slice(scheme.length, Math.max(url.lastIndexOf('@'), 0));
  if (/[@/?#]/.test(credentials)) {
    throw refuse('must percent-encode any @, /, ? or # in its user name and password');
  }
}
