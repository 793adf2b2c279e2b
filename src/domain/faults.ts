/** Something we depend on is away or saturated. The request fails closed with 503. */
export class Unavailable extends Error {
  override name = 'Unavailable';
}

/** A fault that the operator can mend. Its message is complete, so no stack trace is shown. */
export class OperatorError extends Error {
  override name = 'OperatorError';
}
