interface Limit {
  /** What is counted separately. */
  by: 'source' | 'identifier' | 'account' | 'address' | 'client' | 'device' | 'number' | 'country';
  /** A success may forget all earlier failures, take back only its own charge, or count too. */
  onSuccess: 'clear' | 'refund' | 'keep';
  /** Wiping Redis must not buy more guesses at a six-digit code. */
  durable?: true;
}

/** How each limit counts. Its numbers are the setting of the same name under `limits`. */
export const LIMITS = {
  // A count that the owner's sign-in wiped would show a stranger that the account exists, and hand
  // them fresh guesses.
  password_by_account: { by: 'account', onSuccess: 'refund' },
  password_by_identifier: { by: 'identifier', onSuccess: 'refund' },
  // The owner's daily code must not hand a guesser who knows the password a fresh budget.
  code_by_account: { by: 'account', onSuccess: 'refund', durable: true },
  // The owner's own budgets, which stand in for the ones above.
  password_by_device: { by: 'device', onSuccess: 'clear' },
  password_by_link: { by: 'account', onSuccess: 'clear' },
  // One for them all, or somebody who once had the password could prepare many.
  code_by_known_devices: { by: 'account', onSuccess: 'refund', durable: true },
  code_by_link: { by: 'account', onSuccess: 'refund', durable: true },
  approvals_by_account: { by: 'account', onSuccess: 'keep', durable: true },
  sms_by_account: { by: 'account', onSuccess: 'keep', durable: true },
  sms_by_held_number: { by: 'number', onSuccess: 'keep', durable: true },
  // These two count only enrolments, so that a stranger's cannot hold up a sign-in.
  sms_by_number: { by: 'number', onSuccess: 'keep', durable: true },
  sms_by_country: { by: 'country', onSuccess: 'keep', durable: true },
  warnings_by_account: { by: 'account', onSuccess: 'keep', durable: true },
  mailed_code_by_account: { by: 'account', onSuccess: 'refund', durable: true },
  // Nor may signing in to one's own account wipe the record of guesses at others.
  failures_by_source: { by: 'source', onSuccess: 'refund' },
  // A request that ends in a sign-in is given back, so a busy office never reaches this.
  requests_by_source: { by: 'source', onSuccess: 'refund' },
  prompts_by_account: { by: 'account', onSuccess: 'keep' },
  mail_by_address: { by: 'address', onSuccess: 'keep' },
  mail_by_source: { by: 'source', onSuccess: 'keep' },
  user_codes_by_source: { by: 'source', onSuccess: 'refund', durable: true },
  polls_by_request: { by: 'device', onSuccess: 'keep' },
  assertions_by_source: { by: 'source', onSuccess: 'refund' },
  registrations_by_source: { by: 'source', onSuccess: 'keep' },
  problems_by_client: { by: 'client', onSuccess: 'keep' },
  refusals_by_actor: { by: 'account', onSuccess: 'keep' },
  changes_by_account: { by: 'account', onSuccess: 'keep' },
} as const satisfies Record<string, Limit>;

export type LimitName = keyof typeof LIMITS;
export type ThrottleKeys = Partial<Record<Limit['by'], string>>;

export const limitNamed = (name: LimitName): Limit => LIMITS[name];
