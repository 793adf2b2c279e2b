import { CLIENTS } from './clients.ts';
import { GROUPS } from './groups.ts';
import { KEYS } from './keys.ts';
import { MONITORING } from './monitoring.ts';
import { PRIVILEGES } from './privileges.ts';
import { REQUESTS } from './requests.ts';
import { USERS } from './users.ts';

/** Every administrative operation, under the heading that documents give it. */
export const OPERATIONS = {
  Users: USERS,
  Privileges: PRIVILEGES,
  Groups: GROUPS,
  Clients: CLIENTS,
  Recovery: REQUESTS,
  Keys: KEYS,
  Monitoring: MONITORING,
};
