import { duration, integer, section } from './fields.ts';

const limit = (what: string, free: number, first: string, max: string, window: string) =>
  section({
    free: integer(free, `${what} before the first wait.`, 1, 1_000_000_000),
    first_wait: duration(first, 'The first wait. Each further one is twice as long.'),
    max_wait: duration(max, 'The longest wait.'),
    window: duration(window, 'The count is forgotten this long after it began.'),
  });

/** The numbers of each limit. What it counts by is in src/defence/limits.ts. */
export const limits = section({
  password_by_account: limit('Wrong passwords for one account', 10, '30s', '1h', '24h'),
  password_by_identifier: limit(
    'Wrong passwords for one address or username, known or not',
    10,
    '30s',
    '1h',
    '24h',
  ),
  code_by_account: limit('Wrong TOTP and recovery codes for one account', 10, '30s', '1d', '30d'),
  password_by_device: limit('Wrong passwords on one known device', 10, '30s', '1h', '24h'),
  password_by_link: limit(
    'Wrong passwords for one account behind mailed links',
    10,
    '30s',
    '1h',
    '24h',
  ),
  code_by_known_devices: limit(
    'Wrong TOTP and recovery codes on the known devices of one account',
    10,
    '30s',
    '1h',
    '24h',
  ),
  code_by_link: limit(
    'Wrong TOTP and recovery codes for one account behind mailed links',
    5,
    '30s',
    '1d',
    '30d',
  ),
  approvals_by_account: limit(
    'Unapproved requests to the devices of one account',
    3,
    '1h',
    '1d',
    '1d',
  ),
  sms_by_account: limit('Text messages for the sign-ins of one account', 10, '5m', '1h', '1d'),
  sms_by_number: limit('Text messages to one number that is being added', 3, '1h', '1d', '1d'),
  sms_by_country: limit(
    'Text messages to numbers being added in one country',
    200,
    '1m',
    '1h',
    '1d',
  ),
  warnings_by_account: limit('Mails to one owner about guessed codes', 1, '1d', '1d', '1d'),
  mailed_code_by_account: limit('Wrong mailed codes for one account', 5, '30s', '1h', '24h'),
  failures_by_source: limit('Failed proofs from one network address', 100, '1s', '1h', '1h'),
  requests_by_source: limit(
    'Sign-ins and passkey challenges left unfinished by one network address',
    2000,
    '1s',
    '1m',
    '10m',
  ),
  prompts_by_account: limit(
    'Step-up prompts and skipped offers recorded for one account',
    200,
    '1m',
    '15m',
    '1h',
  ),
  mail_by_address: limit('Requested mails of one purpose to one address', 3, '1m', '10m', '24h'),
  mail_by_source: limit('Requested mails from one network address', 100, '5s', '1h', '1h'),
  user_codes_by_source: limit('Wrong device codes from one network address', 10, '30s', '1h', '1h'),
  polls_by_request: limit('Polls for one unanswered device request', 1, '4s', '4s', '4s'),
  assertions_by_source: limit(
    'Refused workload JWTs from one network address',
    200,
    '1s',
    '1m',
    '10m',
  ),
  registrations_by_source: limit(
    'Registrations and metadata documents asked for by one network address',
    60,
    '10s',
    '1h',
    '1h',
  ),
  problems_by_client: limit('Protocol errors recorded for one client', 60, '10s', '1m', '10m'),
  changes_by_account: limit('Changes by the owner of one account', 100, '5s', '15m', '1h'),
});
