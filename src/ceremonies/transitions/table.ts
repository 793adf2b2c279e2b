import { ACCOUNT } from './account.ts';
import { ADMINISTRATION } from './administration.ts';
import { PROTOCOL } from './protocol.ts';
import { RECOVERY } from './recovery.ts';
import { SECOND_STEP } from './second-steps.ts';
import { SIGN_IN } from './sign-in.ts';

/** Every way in which an account can change. */
export const TRANSITIONS = {
  ...SIGN_IN,
  ...SECOND_STEP,
  ...ACCOUNT,
  ...RECOVERY,
  ...ADMINISTRATION,
  ...PROTOCOL,
};

export type TransitionName = keyof typeof TRANSITIONS;

export type StartedBy<Who extends string> = {
  [Name in TransitionName]: (typeof TRANSITIONS)[Name]['startedBy'] extends Who ? Name : never;
}[TransitionName];
