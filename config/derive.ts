import type { z } from 'zod';
import { parseAddress } from '../src/domain/identifier.ts';
import type { Settings, settingsSchema } from './schema.ts';

export type ParsedSettings = z.output<typeof settingsSchema>;

const TRIAL_HOSTS = ['localhost', '127.0.0.1', '[::1]'];

/** Fills in each default that depends on another setting. `conflictsIn` judges the result. */
export function derive(parsed: ParsedSettings): Settings {
  const { origin, pathname, hostname } = new URL(
    parsed.issuer ?? `http://localhost:${parsed.port}`,
  );
  const trial = TRIAL_HOSTS.includes(hostname);
  return {
    ...parsed,
    issuer: origin + pathname.replace(/\/+$/, ''),
    trial,
    signup: parsed.signup ?? (trial ? 'open' : 'invite'),
    mail: { ...parsed.mail, from: parsed.mail.from?.trim() ?? defaultSender(hostname) },
    passkeys: { ...parsed.passkeys, rp_id: parsed.passkeys.rp_id?.toLowerCase() ?? hostname },
  };
}

/** An IPv6 literal cannot follow the `@`. */
function defaultSender(hostname: string): string {
  const sender = `no-reply@${hostname}`;
  return parseAddress(sender).ok ? sender : 'no-reply@localhost';
}
