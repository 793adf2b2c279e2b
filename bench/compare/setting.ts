// What every server under test is given, and every flow assumes.
import { createHash } from 'node:crypto';

/** Nothing resolves this name. Requests for it go to a port on loopback, as from a proxy. */
export const ORIGIN = 'https://id.example';
export const PASSWORD = 'lantern orchard velvet canyon';
export const API = 'https://api.example';
export const CALLBACK = 'https://wiki.example/callback';
export const APP = { id: 'wiki', secret: 'wiki-secret-0123456789abcdef' };
export const SERVICE = { id: 'job', secret: 'job-secret-0123456789abcdef' };

export const KEYCLOAKS_COST = { memory_kib: 7168, iterations: 5, parallelism: 1 };

/** Flows in progress at once. */
export const CLIENTS = 8;

export type User = ReturnType<typeof userNumber>;

/** Ids and addresses are scattered, as real ones are. In index order they would flatter a database. */
export function userNumber(n: number) {
  const hex = createHash('sha256').update(String(n)).digest('hex');
  return {
    id: hex.replace(/(.{8})(.{4})(.{4})(.{4})(.{12}).*/, '$1-$2-$3-$4-$5'),
    email: `${hex.slice(-12)}@example.com`,
    username: hex.slice(-24, -12),
    /** Only ever the text of a forwarded header. It is public, so that its country is looked up. */
    address: `73.${n & 255}.${(n >> 8) & 255}.${1 + (n >> 16)}`,
  };
}

/** A server with its users in place, and its databases running. */
export interface Contender {
  issuer: string;
  port: number;
  users: number;
  /** Resolves no later than the server is ready. */
  start(): Promise<void>;
  stop(): Promise<unknown>;
  serverPid(): number;
  databasePids: number[];
  /** The mean bytes of a document, and of its index entries, by collection. Only on MongoDB. */
  recordSizes?(): Promise<{ kind: string; count: number; document: number; indexes: number }[]>;
  /** Stops the databases too. */
  close(): Promise<unknown>;
}
