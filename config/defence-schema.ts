import { z } from 'zod';
import { duration, integer, section, text } from './fields.ts';

const file = (description: string) => text(4096).optional().describe(description);
const points = (fallback: number, description: string) => integer(fallback, description, 0, 1000);
const threshold = (fallback: number, description: string) =>
  integer(fallback, description, 1, 1_000_000_000);

export const defenceShape = {
  risk: section({
    mode: z
      .enum(['enforce', 'observe'])
      .default('enforce')
      .describe('`observe` scores and records sign-ins, and asks for nothing more.'),
    medium_from: integer(40, 'The score from which a second step is asked for.', 1, 10_000),
    high_from: integer(
      70,
      'The score from which only a verified passkey passes at once.',
      1,
      10_000,
    ),
    known_device_credit: points(25, 'Taken off the score on a device that the account has used.'),
    device_lifetime: duration('365d', 'How long an unused device stays known.', '1d', '400d'),
    points: section({
      new_device: points(10, 'The account has signed in before, but not on this device.'),
      new_country: points(25, 'Nor from this country.'),
      new_network: points(10, 'Nor from this autonomous system.'),
      impossible_travel: points(40, 'Too far from the last sign-in for the time between them.'),
      tor: points(40, 'The address is in `network.tor_file`.'),
      vpn: points(20, 'The address is in `network.vpn_file`.'),
      proxy: points(20, 'The address is in `network.proxy_file`.'),
      campaign: points(40, 'A campaign is under way.'),
      recent_failures: points(20, 'The account has had five or more failures within an hour.'),
      breached_password: points(40, 'The password is known from a breach.'),
      privileged: points(10, 'The account is privileged.'),
      recent_change: points(15, 'It was recovered, or its credentials changed, within a day.'),
    }),
  }),
  campaigns: section({
    window: duration('1h', 'The time over which the counts below are taken.', '1m', '1d'),
    duration: duration('1h', 'How long a campaign outlasts its last sign.', '10m', '7d'),
    everywhere: threshold(
      150,
      'Wrong passwords from unknown devices, less right ones, that start one.',
    ),
    by_client: threshold(120, 'The same, at one client.'),
    by_mail_domain: threshold(120, 'The same, for one mail domain.'),
    by_subnet: threshold(100, 'The same, from one /24 or /48. It affects only that subnet.'),
    by_asn: threshold(100, 'The same, from one autonomous system. It affects only that one.'),
    by_password: threshold(50, 'Failures with one password.'),
    sign_ups: threshold(300, 'Sign-up requests.'),
    work: integer(
      5000,
      'PBKDF2 rounds in each of about 256 tries that a browser must make.',
      1,
      100_000,
    ),
  }),
  timing: section({
    mail_reply_ms: integer(
      200,
      'The least time that a request for a mailed link takes, so that it shows nothing of the address. Keep it above your slowest usual database write.',
      0,
      5000,
    ),
  }),
  network: section({
    country_file: file('An `.mmdb` file of countries, in place of the bundled one.'),
    city_file: file('An `.mmdb` file of cities. Impossible travel needs its coordinates.'),
    asn_file: file('An `.mmdb` file of autonomous systems.'),
    tor_file: file('Addresses or CIDR ranges, one a line.'),
    vpn_file: file('The same.'),
    proxy_file: file('The same.'),
  }),
};
