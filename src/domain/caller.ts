/** A browser or an app, over HTTP. */
export interface Visitor {
  kind: 'visitor';
  sourceIp: string;
  userAgent: string;
  sessionCookie?: string;
}

/** Whoever controls the server, acting through the command line or the settings file. */
export interface Operator {
  kind: 'operator';
  id: 'cli' | 'settings';
}

export type Caller = Visitor | Operator;
