import ejs, { type TemplateFunction } from 'ejs';
import { isOnDevice } from '../src/domain/credential.ts';
import { loadAssets } from './assets.ts';
import { loadCatalogue } from './catalogue.ts';
import { readView } from './files.ts';
import { createWording } from './wording.ts';

const LOCALE = 'en';

export type Views = ReturnType<typeof createViews>;

export function createViews({ issuer, brand }: { issuer: string; brand: string }) {
  const base = new URL(issuer).pathname.replace(/\/$/, '');
  const catalogue = loadCatalogue(LOCALE, { brand });
  const assets = loadAssets();
  const compiled = new Map<string, TemplateFunction>();
  const icons: Record<string, string> = JSON.parse(readView('assets/icons.json'));

  const vocabulary = {
    ...catalogue,
    ...createWording(LOCALE, catalogue),
    isOnDevice,
    brand,
    issuer,
    locale: LOCALE,
    /** The address of one of our pages, under the issuer's path. */
    path: (path: string) => `${base}${path}`,
    asset: (name: string) => `${base}/assets/${name}?v=${assets.get(name)?.version}`,
    icon: (name: string) =>
      `<svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d="${icons[name]}"/></svg>`,
  };

  /** A template can call `part(name, more)`, which sees all that the template sees. */
  function fragment(name: string, data: object): string {
    const template = compiled.get(name) ?? ejs.compile(readView(`${name}.ejs`));
    compiled.set(name, template);
    const part = (partName: string, more: object = {}) => fragment(partName, { ...data, ...more });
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
}
