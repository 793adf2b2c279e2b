import { extname } from 'node:path';
import type { Settings } from '../../config/schema.ts';
import { readSmallFile, readTextFile } from '../../config/text-file.ts';
import type { Look } from '../../views/assets.ts';
import { localesWith } from '../../views/catalogue.ts';
import { createViews, type Views } from '../../views/views.ts';
import { OperatorError } from '../domain/faults.ts';
import { readCatalogues } from './catalogues.ts';

const LINKS = ['help', 'privacy', 'terms', 'imprint'] as const;

function readLogo(path: string): Look['logo'] {
  const content = readSmallFile(path, `branding.logo_file (${path})`);
  if (content.length === 0) throw new OperatorError(`branding.logo_file (${path}) is empty`);
  return { content, extension: extname(path).toLowerCase() };
}

/** The pages and mail, with the operator's look and catalogues. */
export function viewsFor({ issuer, branding, languages }: Settings): Views {
  const { name: brand, colour, logo_file: logo, stylesheet_file: css } = branding;
  const look: Look = {
    colour,
    logo: logo ? readLogo(logo) : undefined,
    stylesheet: css && readTextFile(css, `branding.stylesheet_file (${css})`),
    links: LINKS.flatMap((name) => {
      const url = branding[`${name}_url`];
      return url ? { name, url } : [];
    }),
  };
  const catalogues = languages.catalogues_dir ? readCatalogues(languages.catalogues_dir) : {};
  const locales = localesWith(catalogues);
  if (!locales.includes(languages.default)) {
    throw new OperatorError(`languages.default must be one of ${locales.join(', ')}.`);
  }
  return createViews({ issuer, brand, look, catalogues, defaultLocale: languages.default });
}
