import { argon2 } from '../../src/factors/password/argon2-engine.ts';
import { API, APP, CALLBACK, KEYCLOAKS_COST, PASSWORD, SERVICE, userNumber } from './setting.ts';

export const REALM = 'bench';

/** Keycloak imports each file of users in one transaction, and slows down on a long one. */
const USERS_A_FILE = 100;

/** In the form that Keycloak writes by default, so that a sign-in does not hash it again. */
async function passwordCredential() {
  const { memory_kib: memoryKib, iterations: passes, parallelism: lanes } = KEYCLOAKS_COST;
  const salt = Buffer.from('a benchmark salt');
  const parameters = { variant: 'argon2id', version: 19, memoryKib, passes, lanes } as const;
  const hash = await argon2(Buffer.from(PASSWORD), { ...parameters, salt, length: 32 });
  return {
    type: 'password',
    secretData: JSON.stringify({ value: hash.toString('base64'), salt: salt.toString('base64') }),
    credentialData: JSON.stringify({
      algorithm: 'argon2',
      hashIterations: passes,
      additionalParameters: {
        hashLength: ['32'],
        memory: [String(memoryKib)],
        type: ['id'],
        version: ['1.3'],
        parallelism: [String(lanes)],
      },
    }),
  };
}

const CLIENTS = [
  { clientId: APP.id, secret: APP.secret, redirectUris: [CALLBACK] },
  {
    clientId: SERVICE.id,
    secret: SERVICE.secret,
    standardFlowEnabled: false,
    serviceAccountsEnabled: true,
    protocolMappers: [
      {
        name: 'audience',
        protocol: 'openid-connect',
        protocolMapper: 'oidc-audience-mapper',
        config: { 'included.custom.audience': API, 'access.token.claim': 'true' },
      },
    ],
  },
];

/** The files of `kc.sh import --dir`, by name. Whatever they leave out has Keycloak's default. */
export async function realmFiles(count: number): Promise<Record<string, object>> {
  const credentials = [await passwordCredential()];
  const users = Array.from({ length: count }, (_, n) => {
    const { id, email, username } = userNumber(n);
    const profile = { email, emailVerified: true, firstName: 'Sam', lastName: 'Example' };
    const realmRoles = [`default-roles-${REALM}`];
    return { id, username, enabled: true, ...profile, realmRoles, credentials };
  });
  const files = { [`${REALM}-realm.json`]: { realm: REALM, enabled: true, clients: CLIENTS } };
  for (let n = 0; n * USERS_A_FILE < count; n++) {
    const part = users.slice(n * USERS_A_FILE, (n + 1) * USERS_A_FILE);
    files[`${REALM}-users-${n}.json`] = { realm: REALM, users: part };
  }
  return files;
}
