import { createRequire } from 'node:module';
import type { Credential } from '../src/domain/credential.ts';
import type { AuditEvent, EventType } from '../src/domain/events.ts';
import type { Place } from '../src/domain/place.ts';
import { DAY, type Duration, HOUR, type Instant, MINUTE, SECOND } from '../src/domain/time.ts';
import { type Catalogue, Markup } from './catalogue.ts';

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

  function dateTime(at: Instant): string {
    dates ??= new Intl.DateTimeFormat(locale, {
      dateStyle: 'medium',
      timeStyle: 'short',
      timeZone: 'UTC',
    });
    return `${dates.format(at)} UTC`;
  }

  return {
    /** Rounded up, so that whoever waits this long has waited long enough. */
    duration(length: Duration): string {
      const [unit, size] = UNITS.find(([, one]) => length >= 2 * one || length === one) ?? UNITS[3];
      const format = new Intl.NumberFormat(locale, { style: 'unit', unit, unitDisplay: 'long' });
      return format.format(Math.max(1, Math.ceil(length / size)));
    },

    dateTime,

    /** For `rich`. The page's script turns it into the reader's own time. */
    time: (at: Instant) =>
      new Markup(`<time datetime="${new Date(at).toISOString()}">${dateTime(at)}</time>`),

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

    /** An event's detail and reason for an administrator: in words, where they are our own codes. */
    particulars({
      event_type,
      detail,
      reason,
    }: Pick<AuditEvent, 'event_type' | 'detail' | 'reason'>) {
      const worded = (prefix: string, code?: string, values = {}) =>
        has(`${prefix}.${code}`) ? t(`${prefix}.${code}`, values) : undefined;
      if (event_type === 'auth.throttle.engaged') {
        return { detail, reason: worded('admin.limit', reason) ?? reason };
      }
      if (event_type.startsWith('defence.campaign.')) {
        const [sign, ...value] = detail?.split(' ') ?? [];
        const how = worded('admin.sign', sign, { value: value.join(' ') }) ?? detail;
        return { detail: `${worded('admin.campaign', reason) ?? reason} ${how}` };
      }
      const [, level, until = ''] = detail?.match(/^(\w+) until (\d[\d:.TZ-]+)$/) ?? [];
      const excused = event_type.startsWith('exception.') && worded('admin.excused', level);
      if (!excused) return { detail, reason };
      return { detail: `${excused}, ${t('admin.until')} ${dateTime(Date.parse(until))}`, reason };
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
