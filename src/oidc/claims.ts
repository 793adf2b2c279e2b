import type { Account } from '../domain/account.ts';
import type { Grant } from '../domain/grant.ts';
import { inSeconds } from '../domain/time.ts';

export const CLAIMS_BY_SCOPE = {
  openid: ['sub', 'acr', 'amr', 'auth_time'],
  profile: ['name', 'preferred_username', 'updated_at'],
  email: ['email', 'email_verified'],
  groups: ['groups'],
};

/** The library keeps only those that the grant covers. */
export function accountClaims(account: Account) {
  const [primary] = account.addresses;
  return {
    sub: account.id,
    name: account.name,
    // Many apps refuse a user who has no username. An unverified address is nobody's to go by.
    preferred_username: account.username ?? (primary?.verified ? primary.email : account.id),
    updated_at: inSeconds(account.updatedAt),
    email: primary?.email,
    email_verified: primary?.verified,
    groups: account.groups,
  };
}

/** As they were when the grant was made: a refresh proves nothing new. */
export const assuranceClaims = ({ acr, amr, authTime }: Grant) => ({
  acr,
  amr,
  auth_time: inSeconds(authTime),
});
