import { ACCOUNT } from './account.ts';
import { EDGES } from './edges.ts';
import { PROTOCOL } from './protocol.ts';
import { SECOND_STEPS } from './second-steps.ts';
import { SIGN_IN } from './sign-in.ts';

/** Every page, in every state. The accessibility tests and the screenshots both walk this list. */
export const SCENES = [...SIGN_IN, ...SECOND_STEPS, ...ACCOUNT, ...PROTOCOL, ...EDGES];
