type Colour = number[];

const WHITE = [255, 255, 255];
const BLACK = [0, 0, 0];

/** Our own greys lean towards our green, and would clash with another colour. */
const GREYS = {
  light: {
    ground: '#f3f4f5',
    well: '#f6f7f8',
    line: '#e1e3e6',
    edge: '#888d94',
    ink: '#1b1d20',
    soft: '#5b6067',
  },
  dark: {
    ground: '#111315',
    sheet: '#1b1d20',
    well: '#25272b',
    line: '#313439',
    edge: '#70757d',
    ink: '#eceef0',
    soft: '#acb0b6',
  },
};

/** WCAG 2.2 asks for 4.5. The rest is room for rounding. */
const READABLE = 4.6;

const parse = (hex: string): Colour =>
  [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16));

const hex = (colour: Colour) =>
  `#${colour.map((part) => Math.round(part).toString(16).padStart(2, '0')).join('')}`;

const mix = (from: Colour, to: Colour, share: number): Colour =>
  from.map((part, index) => part + ((to[index] ?? part) - part) * share);

function luminance(colour: Colour): number {
  const [red = 0, green = 0, blue = 0] = colour
    .map((part) => part / 255)
    .map((part) => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
}

const contrast = (a: Colour, b: Colour) =>
  Math.max(luminance(a) / luminance(b), luminance(b) / luminance(a));

/** The shades of one scheme. The accent moves towards `ink` until it can be read on its own wash. */
function shades(brand: Colour, sheet: Colour, ink: Colour) {
  const wash = mix(sheet, brand, 0.14);
  // The ground is a little nearer to the ink than the sheet is, whatever the brand's colour.
  const backgrounds = [wash, mix(sheet, ink, 0.08)];
  let accent = brand;
  while (backgrounds.some((one) => contrast(accent, one) < READABLE))
    accent = mix(accent, ink, 0.04);
  return {
    accent: hex(accent),
    'accent-strong': hex(mix(accent, ink, 0.25)),
    'accent-wash': hex(wash),
    glow: hex(mix(sheet, brand, 0.16)),
    'on-accent': hex(sheet),
  };
}

export const paletteOf = (colour: string) => ({
  light: { ...GREYS.light, ...shades(parse(colour), WHITE, BLACK) },
  dark: { ...GREYS.dark, ...shades(parse(colour), parse(GREYS.dark.sheet), WHITE) },
});

export function paletteCss(colour: string): string {
  const { light, dark } = paletteOf(colour);
  const rule = (scheme: object) =>
    `:root { ${Object.entries(scheme)
      .map(([name, value]) => `--${name}: ${value};`)
      .join(' ')} }`;
  return `${rule(light)}\n@media screen and (prefers-color-scheme: dark) { ${rule(dark)} }`;
}
