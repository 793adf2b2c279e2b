import { ACCOUNT } from './account.ts';
import { EDGES } from './edges.ts';
import { PROTOCOL } from './protocol.ts';
import { RECOVERY } from './recovery.ts';
import { SECOND_STEPS } from './second-steps.ts';
import { SIGN_IN } from './sign-in.ts';

/** Every hosted page. The accessibility tests and the screenshots both walk this list. */
export const SCENES = [...SIGN_IN, ...SECOND_STEPS, ...ACCOUNT, ...RECOVERY, ...PROTOCOL, ...EDGES];
