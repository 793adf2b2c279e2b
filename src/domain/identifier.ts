import { BOUNDS } from './account.ts';
import { accept, type Outcome, refuse } from './outcome.ts';

export const MAX_ADDRESS_LENGTH = 254;
export const MAX_NAME_LENGTH = 128;
export const MAX_USERNAME_LENGTH = 64;

const INVISIBLE = /[\p{Default_Ignorable_Code_Point}\p{Cf}]/gu;
const ATOM = /[\p{L}\p{M}\p{N}!#$%&'*+/=?^_`{|}~-]+/u.source;
const LOCAL_PART = new RegExp(`^${ATOM}(\\.${ATOM})*$`, 'u');
const DOMAIN = /^[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?(?:\.[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?)*$/;
const USERNAME = /^[\p{L}\p{N}][\p{L}\p{M}\p{N}._-]*$/u;

/**
 * The one spelling of an address or username. It is what we store, count and send mail to: mailing
 * the typed spelling would let a look-alike address receive another account's links.
 */
export function normaliseIdentifier(typed: string): string {
  const visible = typed.replace(INVISIBLE, '');
  const folded = visible.normalize('NFKC').toLowerCase().normalize('NFKC').trim();
  const at = folded.lastIndexOf('@');
  return at < 0 ? folded : `${folded.slice(0, at)}@${asciiDomain(folded.slice(at + 1))}`;
}

function asciiDomain(domain: string): string {
  const international = /^[\p{L}\p{M}\p{N}.-]+$/u.test(domain) && /[^\p{ASCII}]/u.test(domain);
  const url = `http://${domain}`;
  return international && URL.canParse(url) ? new URL(url).hostname : domain;
}

export function parseAddress(typed: string): Outcome<string> {
  const address = normaliseIdentifier(typed);
  const [local = '', domain = '', ...rest] = address.split('@');
  if (address.length > MAX_ADDRESS_LENGTH || local.length > 64) {
    return refuse('bad_address', 'address_too_long');
  }
  const valid = rest.length === 0 && LOCAL_PART.test(local) && DOMAIN.test(domain);
  return valid ? accept(address) : refuse('bad_address', 'address_malformed');
}

/** A username has no `@`, so it can never be taken for somebody's address. */
export function parseUsername(typed: string): Outcome<string> {
  const username = normaliseIdentifier(typed);
  return username.length <= MAX_USERNAME_LENGTH && USERNAME.test(username)
    ? accept(username)
    : refuse('bad_username', 'username_malformed', { max: MAX_USERNAME_LENGTH });
}

const oneLine = (typed: string) =>
  typed
    .replace(/[\u202a-\u202e\u2066-\u2069]|\p{Cs}/gu, '')
    .replace(/[\p{Cc}\s]+/gu, ' ')
    .normalize('NFC')
    .trim();

/** A name to display: any text on one line, or nothing. */
export function parseName(typed: string): Outcome<string | undefined> {
  const name = oneLine(typed);
  return [...name].length <= MAX_NAME_LENGTH
    ? accept(name || undefined)
    : refuse('bad_name', 'name_too_long', { max: MAX_NAME_LENGTH });
}

export const isGroupName = (name: string) =>
  /^[^\p{C},;\s]([^\p{C},;]{0,126}[^\p{C},;\s])?$/u.test(name);

const MAX_REASON_LENGTH = 500;

/** A written reason, on one line. */
export function parseReason(typed: string): Outcome<string> {
  const reason = oneLine(typed);
  return reason !== '' && reason.length <= MAX_REASON_LENGTH
    ? accept(reason)
    : refuse('bad_reason', 'reason_missing_or_too_long', { max: MAX_REASON_LENGTH });
}

export function parseGroups(typed: readonly string[]): Outcome<string[]> {
  const groups = [...new Set(typed.map((name) => name.normalize('NFC').trim()))];
  if (!groups.every(isGroupName)) return refuse('bad_group', 'group_name_malformed');
  return groups.length <= BOUNDS.groups
    ? accept(groups)
    : refuse('too_many', 'too_many_groups', { max: BOUNDS.groups });
}
