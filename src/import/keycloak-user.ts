import { z } from 'zod';
import { normaliseIdentifier, parseUsername } from '../domain/identifier.ts';
import type { ImportedUser } from '../domain/imported-user.ts';
import { credentialSchema, passwordHashOf, totpSeedOf } from './keycloak-credentials.ts';
import { BadRow, quoted } from './row.ts';
import { userFrom } from './user.ts';

const text = z.string().nullish();
const flag = z.boolean().nullish();
const names = z.array(z.string()).default([]);
const table = z.record(z.string(), z.unknown()).default({});

/** The parts of Keycloak's `UserRepresentation` that we keep, or must say that we do not. */
const userSchema = z.object({
  id: text,
  username: text,
  email: text,
  firstName: text,
  lastName: text,
  emailVerified: flag,
  enabled: flag,
  totp: flag,
  serviceAccountClientId: text,
  federationLink: text,
  credentials: z.array(credentialSchema).default([]),
  groups: names,
  requiredActions: names,
  realmRoles: names,
  clientRoles: table,
  attributes: table,
  federatedIdentities: z.array(z.unknown()).default([]),
});
type KeycloakUser = z.output<typeof userSchema>;

/** Any other kind of credential is taken to be a second factor. */
const FIRST_FACTORS = ['password', 'password-history', 'webauthn-passwordless', 'kerberos'];

export function userFromKeycloak(record: unknown, notes: string[]): ImportedUser {
  const { data: source, error } = userSchema.safeParse(record);
  if (!source) {
    throw new BadRow(
      `${String(error.issues[0]?.path[0] ?? 'the user')} is not as Keycloak writes it`,
    );
  }
  if (source.serviceAccountClientId) {
    throw new BadRow(
      `this is the service account of the client ${quoted(source.serviceAccountClientId)}, not a person; declare a client_credentials client instead`,
    );
  }
  const user = userFrom({
    id: source.id,
    email: source.email,
    email_verified: source.emailVerified,
    username: usernameOf(source, notes),
    name: [source.firstName, source.lastName].filter(Boolean).join(' '),
    // The whole path, so that /staff/admins and /guests/admins stay two groups.
    groups: source.groups.map((path) => path.replace(/^\//, '')),
    password_hash: passwordOf(source, notes),
    totp_secret: secondFactorOf(source, notes),
  });
  const lost = leftBehind(source);
  if (lost.length > 0) notes.push(`not imported: ${lost.join(', ')}`);
  // Keycloak, too, reads a user with no `enabled` as disabled.
  return source.enabled ? user : { ...user, suspended: true };
}

function usernameOf({ username, email }: KeycloakUser, notes: string[]): string | undefined {
  if (!username || normaliseIdentifier(username) === normaliseIdentifier(email ?? '')) {
    return undefined;
  }
  if (parseUsername(username).ok) return username;
  notes.push('the username is not valid here, so the person signs in by address');
  return undefined;
}

function passwordOf({ credentials, requiredActions }: KeycloakUser, notes: string[]) {
  const password = credentials.find(({ type }) => type === 'password');
  // Somebody else chose it, or it was exposed. Importing it would make it permanent.
  const expired = requiredActions.includes('UPDATE_PASSWORD');
  if (password && !expired) return passwordHashOf(password);
  notes.push(
    password
      ? 'the password was due to be changed, so it is not imported and must be reset'
      : 'the export has no password for this person',
  );
  return undefined;
}

function secondFactorOf({ credentials, totp }: KeycloakUser, notes: string[]) {
  const [seed, ...others] = credentials.filter(({ type }) => type === 'otp').map(totpSeedOf);
  if (others.length > 0) notes.push('only the first of several authenticator apps is imported');
  if (seed) return seed;
  const factor = credentials.find(({ type }) => !FIRST_FACTORS.includes(type));
  if (!factor && !totp) return undefined;
  throw new BadRow(
    `the second factor, ${quoted(factor?.type ?? 'otp')}, cannot be imported, and dropping it would weaken the account`,
  );
}

function leftBehind(source: KeycloakUser): string[] {
  const kinds = {
    roles: [
      ...source.realmRoles.filter((role) => !role.startsWith('default-roles-')),
      ...Object.keys(source.clientRoles),
    ],
    attributes: Object.keys(source.attributes),
    'required actions': source.requiredActions.filter((action) => action !== 'UPDATE_PASSWORD'),
    'links to other providers': [...source.federatedIdentities, source.federationLink].filter(
      Boolean,
    ),
    'passkeys or other credentials': source.credentials.filter(
      ({ type }) => !['password', 'password-history', 'otp'].includes(type),
    ),
  };
  return Object.entries(kinds).flatMap(([kind, items]) => (items.length > 0 ? [kind] : []));
}
