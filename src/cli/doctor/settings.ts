import type { LoadedSettings } from '../../../config/load.ts';
import type { Settings } from '../../../config/schema.ts';
import { satisfies } from '../../domain/assurance.ts';
import { DAY, HOUR } from '../../domain/time.ts';
import { type Findings, warning } from './finding.ts';

/** NIST SP 800-63B-4, section 3.2.2. */
const MOST_GUESSES = 100;

/** Whether it is so, what follows from it, and the fix. */
const weaknesses = (settings: Settings): [boolean, string, string][] => {
  const { passwords, tiers, risk, recovery, tokens, signing_keys, audit, limits } = settings;
  return [
    [
      passwords.min_length < 15,
      'A short password can be the only factor.',
      'Set passwords.min_length to 15 or more.',
    ],
    [
      !satisfies(tiers.privileged.minimum_acr, 'phr'),
      'Privileged accounts can sign in by methods that can be phished.',
      'Set tiers.privileged.minimum_acr to phr.',
    ],
    [
      tiers.privileged.session_lifetime > DAY || tiers.privileged.session_idle > HOUR,
      'Privileged sessions last long.',
      'Keep tiers.privileged.session_lifetime within 24h, and session_idle within 1h.',
    ],
    [risk.mode !== 'enforce', 'Risky sign-ins are only recorded.', 'Set risk.mode to enforce.'],
    [
      recovery.cooling_off < DAY,
      'A recovery can finish before its owner has read about it.',
      'Set recovery.cooling_off to 24h or more.',
    ],
    [
      tokens.access_token_lifetime > HOUR,
      'A JWT access token works for hours after its session has ended.',
      'Keep tokens.access_token_lifetime within 1h.',
    ],
    [
      signing_keys.rotate_every > 366 * DAY,
      'A signing key is used for more than a year.',
      'Keep signing_keys.rotate_every within 365d.',
    ],
    [
      audit.retention < 30 * DAY,
      'Audit events may be gone before a break-in is noticed.',
      'Set audit.retention to 30d or more, or export the log.',
    ],
    ...(['password_by_account', 'code_by_account', 'mailed_code_by_account'] as const).map(
      (name): [boolean, string, string] => [
        limits[name].free > MOST_GUESSES,
        `An account can be guessed at ${limits[name].free} times before any wait.`,
        `Keep limits.${name}.free within ${MOST_GUESSES}.`,
      ],
    ),
  ];
};

/** These have checks of their own. */
const CHECKED_ELSEWHERE = /trusted_proxies|smtp_url/;

export function* checkSettings({ settings, warnings, file }: LoadedSettings): Findings {
  for (const message of warnings.filter((text) => !CHECKED_ELSEWHERE.test(text)))
    yield warning(message, `Change that in ${file ?? 'the environment'}, and restart.`);
  for (const [weak, message, fix] of weaknesses(settings)) if (weak) yield warning(message, fix);
}
