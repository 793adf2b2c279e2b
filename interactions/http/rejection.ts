/** A request that no page of ours could have sent. `problem` names a message in the catalogue. */
export class Rejection extends Error {
  override name = 'Rejection';
  readonly status: number;
  readonly problem: string;
  readonly details: Record<string, string | number>;

  constructor(status: number, problem: string, details: Rejection['details'] = {}) {
    super(problem);
    this.status = status;
    this.problem = problem;
    this.details = details;
  }
}
