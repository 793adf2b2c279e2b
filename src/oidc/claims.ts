import { type Account, activeCredentials } from '../domain/account.ts';
import type { Grant } from '../domain/grant.ts';
import { PERSONAL_FIELDS, type ProfileDetails } from '../domain/profile.ts';
import { inSeconds } from '../domain/time.ts';

export const CLAIMS_BY_SCOPE = {
  openid: ['sub', 'acr', 'amr', 'auth_time'],
  profile: ['name', 'preferred_username', 'updated_at', ...PERSONAL_FIELDS],
  email: ['email', 'email_verified'],
  address: ['address'],
  phone: ['phone_number', 'phone_number_verified'],
  groups: ['groups'],
};

/** OpenID Connect Core, section 5.1.1. */
function postalAddress({ street_address, locality, region, postal_code, country }: ProfileDetails) {
  const town = [locality, region, postal_code].filter(Boolean).join(' ');
  const formatted = [street_address, town, country].filter(Boolean).join('\n');
  return formatted
    ? { formatted, street_address, locality, region, postal_code, country }
    : undefined;
}

/** A number that was merely typed in is not verified. One that receives the account's codes is. */
function phoneClaims(account: Account) {
  const number = account.profile?.phone_number;
  const proven = activeCredentials(account, 'sms').some((held) => held.number === number);
  return number ? { phone_number: number, phone_number_verified: proven } : undefined;
}

/** The library keeps only those that the grant covers. */
export function accountClaims(account: Account) {
  const [primary] = account.addresses;
  const details = account.profile ?? {};
  const claims: { sub: string; [name: string]: unknown } = {
    address: postalAddress(details),
    sub: account.id,
    name: account.name,
    // Many apps refuse a user who has no username. An unverified address is nobody's to go by.
    preferred_username: account.username ?? (primary?.verified ? primary.email : account.id),
    updated_at: inSeconds(account.updatedAt),
    email: primary?.email,
    email_verified: primary?.verified,
    groups: account.groups,
    ...phoneClaims(account),
  };
  for (const field of PERSONAL_FIELDS) claims[field] = details[field];
  return claims;
}

/** What the scopes release, where no claim was asked for by name. */
export function claimsUnder(scopes: string[], account: Account) {
  const held = accountClaims(account);
  const released: Record<string, unknown> = {};
  for (const [scope, names] of Object.entries(CLAIMS_BY_SCOPE)) {
    if (scopes.includes(scope)) for (const name of names) released[name] = held[name];
  }
  return released;
}

/** As they were when the grant was made: a refresh proves nothing new. */
export const assuranceClaims = ({ acr, amr, authTime }: Grant) => ({
  acr,
  amr,
  auth_time: inSeconds(authTime),
});
