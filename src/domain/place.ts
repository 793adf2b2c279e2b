export type AddressList = 'tor' | 'vpn' | 'proxy';

/** What the databases say of a network address. Any part may be unknown. */
export interface Place {
  country?: string;
  city?: string;
  asn?: number;
  position?: Position;
  lists: AddressList[];
}

export interface Position {
  latitude: number;
  longitude: number;
  /** How far off it may be, in kilometres. */
  radius: number;
}

const EARTH_RADIUS = 6371;

/** The least distance, in kilometres, that two uncertain positions can be apart. */
export function leastDistance(a: Position, b: Position): number {
  const radians = (degrees: number) => (degrees * Math.PI) / 180;
  const haversine = (degrees: number) => Math.sin(radians(degrees) / 2) ** 2;
  const chord =
    haversine(b.latitude - a.latitude) +
    Math.cos(radians(a.latitude)) *
      Math.cos(radians(b.latitude)) *
      haversine(b.longitude - a.longitude);
  return Math.max(
    0,
    2 * EARTH_RADIUS * Math.asin(Math.min(1, Math.sqrt(chord))) - a.radius - b.radius,
  );
}
