import { createHash } from 'node:crypto';
import type { Keyring } from '../crypto/keyring.ts';
import type { AuditEvent } from '../domain/events.ts';
import type { Instant } from '../domain/time.ts';
import type { ChainEnd, EventRecord, Link, Point } from '../storage/audit-catalogue.ts';

/*
 * The hashes have no key, so that anybody can check an export against a checkpoint. Whoever holds
 * the database could work them out afresh, so each record also carries proofs, which are keyed.
 * What is read back may have been tampered with, whatever its type says.
 */

export type SealedRecord = EventRecord & { link: Link };

export const ORIGIN: Point = { position: 0, hash: '' };

export function eventIn(record: EventRecord & { revision?: number }): AuditEvent {
  const { revision: _revision, proof: _proof, link: _link, ...event } = record;
  return event;
}

/** The store keeps a lone surrogate as U+FFFD, so that is what a proof must cover. */
const asStored = (value: unknown) =>
  typeof value === 'string' ? value.replace(/\p{Surrogate}/gu, '\ufffd') : value;

/** RFC 8785, for an object that holds no others. */
function canonical(event: AuditEvent): string {
  const members = Object.entries(event)
    .filter(([, value]) => value !== undefined)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, value]) => `${JSON.stringify(name)}:${JSON.stringify(asStored(value))}`);
  return `{${members.join(',')}}`;
}

export const hashAfter = (previous: string, event: AuditEvent) =>
  createHash('sha256').update(previous).update(canonical(event)).digest('base64url');

/** Sealing changes the claim, so a sealed event cannot be stripped and sealed somewhere else. */
const aboutEvent = (event: AuditEvent, sealed: boolean) =>
  `${sealed ? 'sealed' : 'unsealed'} ${canonical(event)}`;

const aboutLink = (owner: string, { position, hash, at }: Omit<Link, 'proof'>) =>
  JSON.stringify([owner, position, hash, at]);

const prove = (keyring: Keyring, claim: string) => keyring.digest('audit_chain', claim);

const proves = (keyring: Keyring, claim: string, proof: unknown) =>
  typeof proof === 'string' && keyring.matches('audit_chain', claim, proof);

function linkFor(keyring: Keyring, owner: string, { position, hash }: Point, at: Instant): Link {
  return { position, hash, at, proof: prove(keyring, aboutLink(owner, { position, hash, at })) };
}

export const unsealedRecord = (keyring: Keyring, event: AuditEvent): EventRecord => ({
  ...event,
  proof: prove(keyring, aboutEvent(event, false)),
});

export function sealedRecord(keyring: Keyring, event: AuditEvent, after: Point, now: Instant) {
  const point = { position: after.position + 1, hash: hashAfter(after.hash, event) };
  const proof = prove(keyring, aboutEvent(event, true));
  return { ...event, proof, link: linkFor(keyring, event.id, point, now) } satisfies SealedRecord;
}

export const chainEnd = (keyring: Keyring, id: ChainEnd['id'], point: Point, now: Instant) => ({
  id,
  ...linkFor(keyring, id, point, now),
});

/** Whether we wrote the event, as it stands. This says nothing of its place. */
export const hasOurContent = (keyring: Keyring, record: EventRecord) =>
  proves(keyring, aboutEvent(eventIn(record), record.link !== undefined), record.proof);

export const isOurLink = (keyring: Keyring, owner: string, link: Link | undefined) =>
  !!link && proves(keyring, aboutLink(owner, link), link.proof);

export const isOursUnsealed = (keyring: Keyring, record: EventRecord) =>
  record.link === undefined && hasOurContent(keyring, record);

export const isOursSealed = <T extends EventRecord>(
  keyring: Keyring,
  record: T,
): record is T & SealedRecord =>
  isOurLink(keyring, record.id, record.link) && hasOurContent(keyring, record);
