import { isDeepStrictEqual } from 'node:util';
import { badValue } from './admin.ts';

/**
 * An edit that sends back every field would undo whatever has changed since its maker looked. One
 * that says what was `seen` is held to it in the decision, and so under the commit's guard.
 */
export function refuseOutdated<T>(seen: T | undefined, stored: T) {
  const problem = 'it was changed after this form was opened. Cancel, and edit it again';
  return seen === undefined || isDeepStrictEqual(seen, stored)
    ? undefined
    : badValue('changed_meanwhile', problem);
}
