import { createRequire } from 'node:module';
import type { Credential } from '../src/domain/credential.ts';
import type { AuditEvent, EventType } from '../src/domain/events.ts';
import type { Place } from '../src/domain/place.ts';
import { DAY, type Duration, HOUR, type Instant, MINUTE, SECOND } from '../src/domain/time.ts';
import type { Catalogue } from './catalogue.ts';

const require = createRequire(import.meta.url);
const UNITS = [
  ['day', DAY],
  ['hour', HOUR],
  ['minute', MINUTE],
  ['second', SECOND],
] as const;

/** Puts values into a person's words. */
export function createWording(locale: string, { t, has }: Catalogue) {
  let dates: Intl.DateTimeFormat | undefined;

  return {
    /** Rounded up, so that whoever waits this long has waited long enough. */
    duration(length: Duration): string {
      const [unit, size] = UNITS.find(([, one]) => length >= 2 * one || length === one) ?? UNITS[3];
      const format = new Intl.NumberFormat(locale, { style: 'unit', unit, unitDisplay: 'long' });
      return format.format(Math.max(1, Math.ceil(length / size)));
    },

    dateTime(at: Instant): string {
      dates ??= new Intl.DateTimeFormat(locale, {
        dateStyle: 'medium',
        timeStyle: 'short',
        timeZone: 'UTC',
      });
      return `${dates.format(at)} UTC`;
    },

    device(userAgent: string | undefined): string {
      if (!userAgent) return t('device.unknown');
      const { browser, os } = (require('bowser') as typeof import('bowser')).parse(userAgent);
      // For a browser that it does not know, the parser repeats whatever the header says.
      const known = Object.values(require('bowser').BROWSER_MAP).includes(browser.name);
      if (!known) return os.name ?? t('device.unknown');
      return os.name
        ? t('device.browser_on', { browser: browser.name, os: os.name })
        : String(browser.name);
    },

    /** A town and country, as far as they are known, and the network address. */
    where({ city, country }: Pick<Place, 'city' | 'country'>, sourceIp: string): string {
      const regions = new Intl.DisplayNames(locale, { type: 'region' });
      const named = country && /^[A-Z]{2}$/.test(country) ? regions.of(country) : undefined;
      const place = [city, named].filter(Boolean).join(', ');
      return place ? `${place} (${sourceIp})` : sourceIp;
    },

    credentialName: ({ name, type }: Pick<Credential, 'name' | 'type'>) =>
      name ?? t(`method.${type}`),

    /** One sentence about an audit event, for its owner. */
    happened({ event_type, method, detail }: Pick<AuditEvent, 'event_type' | 'method' | 'detail'>) {
      const kind = method && t(`method_in_text.${method}`);
      const namesRole = event_type === 'account.role.changed' && detail;
      const key = namesRole ? `event.role.${detail}` : `event.${event_type}`;
      const named = kind && detail ? t('event.named', { kind, name: detail }) : kind;
      return t(has(key) ? key : 'event.other', { detail, kind, credential: named });
    },

    /** True if the sentence for this event cannot do without its detail. */
    quotesDetail: (type: EventType) =>
      has(`event.${type}`) && t(`event.${type}`, { detail: '\0' }).includes('\0'),

    /** A scope of an API is written `scope audience`. */
    scope(granted: string): string {
      const [scope = '', audience] = granted.split(' ');
      if (audience) return t(scope ? 'scope.at_api' : 'scope.api', { scope, audience });
      return has(`scope.${scope}`) ? t(`scope.${scope}`) : scope;
    },
  };
}
