import ejs, { type TemplateFunction } from 'ejs';
import { isOnDevice } from '../src/domain/credential.ts';
import { type Look, loadAssets } from './assets.ts';
import { loadCatalogue, localesWith, type Messages } from './catalogue.ts';
import { readView } from './files.ts';
import { paletteOf } from './palette.ts';
import { createWording } from './wording.ts';

export interface ViewOptions {
  issuer: string;
  brand: string;
  look?: Look;
  defaultLocale?: string;
  /** The operator's own, by locale. */
  catalogues?: Record<string, Messages>;
}

/** Pages and mail in one language. */
export interface Views extends ReturnType<ReturnType<typeof prepareViews>> {
  locales: string[];
  /** The same in the first of these languages that has a catalogue, or else in the default one. */
  in(...wanted: (string | undefined)[]): Views;
}

function prepareViews({ issuer, brand, look = {}, catalogues }: ViewOptions) {
  const base = new URL(issuer).pathname.replace(/\/$/, '');
  const assets = loadAssets(look);
  const compiled = new Map<string, TemplateFunction>();
  const icons: Record<string, string> = JSON.parse(readView('assets/icons.json'));
  const common = {
    isOnDevice,
    brand,
    issuer,
    hasLogo: Boolean(look.logo),
    legalLinks: look.links ?? [],
    palette: look.colour ? paletteOf(look.colour) : undefined,
    /** The address of one of our pages, under the issuer's path. */
    path: (path: string) => `${base}${path}`,
    asset: (name: string) => `${base}/assets/${name}?v=${assets.get(name)?.version}`,
    icon: (name: string) =>
      `<svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d="${icons[name]}"/></svg>`,
  };

  return (locale: string) => {
    const catalogue = loadCatalogue(locale, { brand }, catalogues);
    const vocabulary = { ...common, ...catalogue, ...createWording(locale, catalogue), locale };

    /** A template can call `part(name, more)`, which sees all that the template sees. */
    function fragment(name: string, data: object): string {
      const template = compiled.get(name) ?? ejs.compile(readView(`${name}.ejs`));
      compiled.set(name, template);
      const part = (partName: string, more = {}) => fragment(partName, { ...data, ...more });
      return template({ ...vocabulary, ...data, part });
    }

    return {
      ...vocabulary,
      assets,
      fragment,
      /** The template says, in `layout`, what its title is and which frame it goes in. */
      page(name: string, data: object): string {
        const layout = { frame: 'card', title: brand, passkeys: false };
        const content = fragment(name, { ...data, layout });
        return fragment('layouts/document', { ...data, layout, content });
      },
    };
  };
}

/** The same tag, or else the same language (RFC 4647, loosely). */
function matchLocale(locales: string[], wanted: string): string | undefined {
  const tag = wanted.toLowerCase();
  const language = tag.split('-')[0];
  return (
    locales.find((locale) => locale.toLowerCase() === tag) ??
    locales.find((locale) => locale.split('-')[0] === language)
  );
}

export function createViews(options: ViewOptions): Views {
  const { defaultLocale = 'en', catalogues = {} } = options;
  const locales = localesWith(catalogues);
  const speaking = prepareViews(options);
  const made = new Map<string, Views>();

  function viewsIn(...wanted: (string | undefined)[]): Views {
    const matches = wanted.map((one) => one && matchLocale(locales, one));
    const locale = matches.find(Boolean) ?? defaultLocale;
    const views = made.get(locale) ?? { ...speaking(locale), locales, in: viewsIn };
    made.set(locale, views);
    return views;
  }
  return viewsIn();
}
