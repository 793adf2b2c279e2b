import { readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { setImmediate } from 'node:timers/promises';
import ipaddr from 'ipaddr.js';
import { OperatorError } from '../domain/faults.ts';
import type { AddressList, Place } from '../domain/place.ts';
import { parseAddressList } from './address-list.ts';

const require = createRequire(import.meta.url);
const BUNDLED_COUNTRIES = '@ip-location-db/geo-whois-asn-country-mmdb/geo-whois-asn-country.mmdb';
const MAX_BYTES = { database: 1024 ** 3, list: 16 * 1024 ** 2 };
const METADATA_MARKER = Buffer.from('\xab\xcd\xefMaxMind.com', 'latin1');
const MAX_METADATA_BYTES = 128 * 1024;

type Source = 'country' | 'city' | 'asn' | AddressList;
export type NetworkFiles = Partial<Record<`${Source}_file`, string>>;
type Lookup = (address: string) => Partial<Place>;

/** The fields of MaxMind's and DB-IP's layout, and of the flat one of ip-location-db. */
interface Entry {
  country?: { iso_code?: string };
  country_code?: string;
  city?: string | { names?: { en?: string } };
  location?: { latitude?: number; longitude?: number; accuracy_radius?: number };
  latitude?: number;
  longitude?: number;
  autonomous_system_number?: number;
}

function database(bytes: Buffer): Lookup {
  if (!bytes.includes(METADATA_MARKER, -MAX_METADATA_BYTES))
    throw new Error('it is not an .mmdb file, or it is compressed or cut short');
  const { Reader } = require('maxmind') as typeof import('maxmind');
  const reader = new Reader(bytes);
  return (address) => {
    if (reader.metadata.ipVersion === 4 && address.includes(':')) return {};
    const entry = (reader.get(address) ?? {}) as Entry;
    const {
      latitude = entry.latitude,
      longitude = entry.longitude,
      accuracy_radius: radius = 100,
    } = entry.location ?? {};
    return {
      country: entry.country?.iso_code ?? entry.country_code,
      city: typeof entry.city === 'string' ? entry.city : entry.city?.names?.en,
      asn: entry.autonomous_system_number,
      position:
        latitude === undefined || longitude === undefined
          ? undefined
          : { latitude, longitude, radius },
    };
  };
}

function* list(name: AddressList, bytes: Buffer): Generator<void, Lookup> {
  const utf16 = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.subarray(0, 2).toString('hex')];
  const includes = yield* parseAddressList(new TextDecoder(utf16 ?? 'utf-8').decode(bytes));
  return (address) => ({ lists: includes(address) ? [name] : [] });
}

export interface Network {
  locate(sourceIp: string): Place;
  /** Rereads the files that have changed. One that has gone bad is reported, and its old data stays. */
  reload(): Promise<void>;
}

export function createNetwork(files: NetworkFiles, warn: (message: string) => void): Network {
  const sources = Object.entries(files).flatMap(([setting, file]) =>
    file ? [{ setting, file, version: '' }] : [],
  );
  const lookups = new Map<string, Lookup>();

  function* load(onFault: (message: string) => void) {
    for (const source of sources) {
      const listed = (['tor', 'vpn', 'proxy'] as const).find(
        (name) => source.setting === `${name}_file`,
      );
      const known = source.version;
      try {
        source.version = 'unreadable';
        const { mtimeMs, size, ino } = statSync(source.file);
        source.version = `${mtimeMs}:${size}:${ino}`;
        if (source.version === known) continue;
        const max = MAX_BYTES[listed ? 'list' : 'database'];
        if (size > max) throw new Error(`it is larger than ${max} bytes`);
        // What a failed download leaves. A list that means to be empty holds a comment.
        if (size === 0) throw new Error('it is empty');
        const bytes = readFileSync(source.file);
        lookups.set(source.setting, listed ? yield* list(listed, bytes) : database(bytes));
      } catch (error) {
        if (source.version !== known)
          onFault(`network.${source.setting} cannot be used: ${(error as Error).message}`);
      }
    }
  }
  Array.from(
    load((message) => {
      throw new OperatorError(message);
    }),
  );

  /** A database can be damaged where only a look-up finds out. That must not stop sign-ins. */
  const damaged = new WeakSet<Lookup>();
  function ask(setting: string, lookup: Lookup, sourceIp: string): Partial<Place> {
    try {
      return lookup(sourceIp);
    } catch (error) {
      if (!damaged.has(lookup)) warn(`network.${setting} is damaged: ${(error as Error).message}`);
      damaged.add(lookup);
      return {};
    }
  }

  return {
    async reload() {
      for (const _ of load(warn)) await setImmediate();
    },

    locate(sourceIp) {
      const place: Place = { lists: [] };
      if (!ipaddr.isValid(sourceIp)) return place;
      // The bundled countries take 8 MB, which a server that sees no public address never needs.
      if (
        !files.country_file &&
        !files.city_file &&
        !lookups.has('bundled') &&
        ipaddr.parse(sourceIp).range() === 'unicast'
      ) {
        lookups.set('bundled', database(readFileSync(require.resolve(BUNDLED_COUNTRIES))));
      }
      for (const [setting, lookup] of lookups) {
        const found = ask(setting, lookup, sourceIp);
        place.country ??= found.country;
        place.city ??= found.city;
        place.asn ??= found.asn;
        place.position ??= found.position;
        place.lists.push(...(found.lists ?? []));
      }
      return place;
    },
  };
}
