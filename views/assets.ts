import { createHash } from 'node:crypto';
import { extname } from 'node:path';
import { listViews, readView, readWebAuthnBundle } from './files.ts';
import { paletteCss, paletteOf } from './palette.ts';

export interface Asset {
  content: string | Buffer;
  extension: string;
  version: string;
}

/** What an operator has changed about how the pages look. */
export interface Look {
  logo?: Omit<Asset, 'version'>;
  colour?: string;
  stylesheet?: string;
  links?: { name: string; url: string }[];
}

const OWN_COLOUR = '#0e6156';

const versioned = (asset: Omit<Asset, 'version'>): Asset => ({
  ...asset,
  version: createHash('sha256').update(asset.content).digest('hex').slice(0, 12),
});

export function loadAssets({ logo, colour, stylesheet }: Look): Map<string, Asset> {
  const styles = listViews('styles')
    .toSorted()
    .map((name) => readView(`styles/${name}`));
  const scripts = listViews('assets').filter((name) => name.endsWith('.js'));
  const texts = Object.entries({
    ...Object.fromEntries(scripts.map((name) => [name, readView(`assets/${name}`)])),
    'gatehouse.css': [...styles, colour && paletteCss(colour), stylesheet].join('\n'),
    'webauthn.js': readWebAuthnBundle(),
  });
  const { accent } = paletteOf(colour ?? OWN_COLOUR).light;
  const icon = readView('assets/icon.svg').replace(OWN_COLOUR, accent);
  return new Map([
    ...texts.map(
      ([name, content]) => [name, versioned({ content, extension: extname(name) })] as const,
    ),
    ['logo', versioned(logo ?? { content: icon, extension: '.svg' })],
  ]);
}
