import { accept, type Outcome, refuse } from './outcome.ts';

/** OpenID Connect Core, section 5.1, under the names of the claims. */
export const PERSONAL_FIELDS = [
  'given_name',
  'middle_name',
  'family_name',
  'nickname',
  'gender',
  'birthdate',
  'website',
  'profile',
  'picture',
  'locale',
  'zoneinfo',
] as const;

const POSTAL_FIELDS = ['street_address', 'locality', 'region', 'postal_code', 'country'] as const;

export const PROFILE_FIELDS = [...PERSONAL_FIELDS, 'phone_number', ...POSTAL_FIELDS] as const;
export type ProfileField = (typeof PROFILE_FIELDS)[number];

/** What an owner says about themselves. Nothing in it is verified, and no ceremony relies on it. */
export type ProfileDetails = Partial<Record<ProfileField, string>>;

export const MAX_DETAIL_LENGTH = 256;

/** Gives the value as it is kept, or nothing if it is not of its kind. It may also throw. */
type Normalise = (value: string) => string | undefined;

const webAddress: Normalise = (value) => {
  const { protocol, username, password, href } = new URL(value);
  return /^https?:$/.test(protocol) && !username && !password ? href : undefined;
};

/** A year alone, or a date whose year may be withheld as 0000. */
const birthdate: Normalise = (value) =>
  /^\d{4}(-\d\d-\d\d)?$/.test(value) && new Date(value).toISOString().startsWith(value)
    ? value
    : undefined;

const FORMATS: Partial<Record<ProfileField, Normalise>> = {
  birthdate,
  website: webAddress,
  profile: webAddress,
  picture: webAddress,
  locale: (value) => Intl.getCanonicalLocales(value.replaceAll('_', '-'))[0],
  zoneinfo(value) {
    const { timeZone } = new Intl.DateTimeFormat('en', { timeZone: value }).resolvedOptions();
    // The runtime may answer with an older name of the same zone.
    const spelled = timeZone.toLowerCase() === value.toLowerCase() ? timeZone : value;
    return /^[a-z]/i.test(value) ? spelled : undefined;
  },
  phone_number: (value) => /^\+[1-9]\d{6,14}$/.exec(value.replace(/[\s().-]/g, ''))?.[0],
};

function normalise(field: ProfileField, value: string): string | undefined {
  if (/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/u.test(value)) return undefined;
  try {
    const kept = FORMATS[field] ? FORMATS[field](value) : value;
    return kept && kept.length <= MAX_DETAIL_LENGTH ? kept : undefined;
  } catch {
    return undefined;
  }
}

/** An empty field removes the value. */
export function parseDetails(typed: Record<ProfileField, string>): Outcome<ProfileDetails> {
  const details: ProfileDetails = {};
  for (const field of PROFILE_FIELDS) {
    const value = typed[field].normalize('NFC').trim();
    if (!value) continue;
    details[field] = normalise(field, value);
    if (!details[field]) return refuse('bad_detail', `bad_${field}`, { field });
  }
  return accept(details);
}
