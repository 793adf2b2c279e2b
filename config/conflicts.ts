import ipaddr from 'ipaddr.js';
import { isLevel } from '../src/domain/assurance.ts';
import { PLAYGROUND_CLIENT_ID } from '../src/domain/client.ts';
import { parseAddress } from '../src/domain/identifier.ts';
import type { ParsedSettings } from './derive.ts';
import type { Problem } from './problems.ts';
import { protocolNeeds } from './protocol-rules.ts';
import type { Settings } from './schema.ts';

type Rule = (settings: Settings, parsed: ParsedSettings) => Iterable<Problem>;

/** What is wrong with settings that are each valid on their own. */
export const conflictsIn = (settings: Settings, parsed: ParsedSettings): Problem[] =>
  RULES.flatMap((rule) => [...rule(settings, parsed)]);

const RULES: Rule[] = [
  issuer,
  sender,
  relyingParty,
  storage,
  names,
  attestation,
  waits,
  protocolNeeds,
];

/** OpenID Connect Discovery 1.0, section 3. */
function* issuer({ trial }: Settings, { issuer: written }: ParsedSettings) {
  if (written === undefined) return;
  const path = ['issuer'];
  const { protocol, username, password } = new URL(written);
  if (/[?#]/.test(written)) yield { path, reason: 'must not have a query or a fragment' };
  if (username || password) yield { path, reason: 'must not have a user name or a password' };
  if (!trial && protocol !== 'https:') {
    yield { path, reason: 'must be https unless its host is localhost, 127.0.0.1 or [::1]' };
  }
}

function* sender({ mail }: Settings) {
  if (parseAddress(mail.from).ok) return;
  yield {
    path: ['mail', 'from'],
    reason: 'must be a bare address, such as no-reply@example.com; branding.name is the name',
  };
}

function* relyingParty({ issuer, passkeys: { rp_id } }: Settings) {
  const { hostname } = new URL(issuer);
  const parent =
    hostname.endsWith(`.${rp_id}`) && /[^.]\.[^.]/.test(rp_id) && !ipaddr.isValid(hostname);
  if (rp_id === hostname || parent) return;
  yield {
    path: ['passkeys', 'rp_id'],
    reason: `must be the issuer's host, ${hostname}, or a parent domain of it`,
  };
}

function* storage({ mongodb_url, redis_url, secret }: Settings) {
  if (mongodb_url && !secret) {
    yield {
      path: ['mongodb_url'],
      reason: 'needs secret (GATEHOUSE_SECRET), the same on every node: openssl rand -base64 32',
    };
  }
  if (redis_url && !mongodb_url) {
    yield { path: ['redis_url'], reason: 'needs mongodb_url; with SQLite, Redis is not used' };
  }
}

function* names({ clients, apis, groups, assurance, shared_signals }: Settings) {
  yield* repeated('clients', clients, 'client_id');
  yield* repeated('apis', apis, 'audience');
  yield* repeated('shared_signals', shared_signals, 'client_id');
  yield* repeated('groups', groups, 'name');
  for (const [index, { client_id }] of clients.entries()) {
    if (client_id !== PLAYGROUND_CLIENT_ID) continue;
    yield { path: ['clients', index, 'client_id'], reason: 'is reserved for the playground' };
  }
  for (const alias of Object.keys(assurance.aliases).filter(isLevel)) {
    yield {
      path: ['assurance', 'aliases', alias],
      reason: 'is a built-in level, which an alias cannot rename',
    };
  }
}

function* repeated<Item>(list: string, items: Item[], key: keyof Item) {
  for (const [index, item] of items.entries()) {
    const first = items.findIndex((other) => other[key] === item[key]);
    if (first < index) yield { path: [list, index, key], reason: `repeats ${list}[${first}]` };
  }
}

/** An authenticator can claim any AAGUID. Only an attestation from a trusted root proves it. */
function* attestation({ tiers, passkeys }: Settings) {
  for (const [name, tier] of Object.entries(tiers)) {
    if (tier.attestation.allowed_aaguids.length === 0) continue;
    const path = ['tiers', name, 'attestation', 'allowed_aaguids'];
    if (tier.attestation.conveyance === 'none') {
      yield { path, reason: 'needs conveyance to be direct or enterprise' };
    }
    if (passkeys.trusted_roots.length === 0 && !passkeys.metadata_file) {
      yield { path, reason: 'needs passkeys.trusted_roots or passkeys.metadata_file' };
    }
  }
}

function* waits({ limits }: Settings) {
  for (const [name, { first_wait, max_wait }] of Object.entries(limits)) {
    if (first_wait <= max_wait) continue;
    yield { path: ['limits', name, 'first_wait'], reason: 'must not be longer than max_wait' };
  }
}
