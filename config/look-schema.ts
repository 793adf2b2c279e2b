import { z } from 'zod';
import { section, text, url } from './fields.ts';

const link = (description: string) => url('https', 'http').optional().describe(description);

export const lookShape = {
  branding: section({
    name: text(64)
      .default('Gatehouse')
      .describe('The name on pages, in mail and in authenticators.'),
    logo_file: text(4096)
      .regex(/\.(svg|png|jpe?g|webp)$/i, 'must end in .svg, .png, .jpg or .webp')
      .optional()
      .describe('Shown beside the name, and as the icon of the tab. At most 1 MiB.'),
    colour: z
      .string('must be a colour in quotes, such as "#3451b2"')
      .regex(/^#[0-9a-f]{6}$/i, 'must be a colour in quotes, such as "#3451b2"')
      .optional()
      .describe('Of buttons and links. It is darkened or lightened until text on it can be read.'),
    stylesheet_file: text(4096).optional().describe('CSS that follows ours. At most 1 MiB.'),
    privacy_url: link('A link at the foot of every page.'),
    terms_url: link('The same.'),
    imprint_url: link('The same.'),
    help_url: link('The same.'),
  }),
  languages: section({
    default: text(35).default('en').describe('For a person whose own language has no catalogue.'),
    catalogues_dir: text(4096)
      .optional()
      .describe('Files such as `fr.json`, which add a language or reword one of ours.'),
  }),
};
