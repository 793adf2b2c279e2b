import { COSTS, type Cost, type Results, shown } from './report.ts';

const SERIES = {
  keycloak: 'Keycloak',
  cluster: 'Gatehouse, cluster',
  embedded: 'Gatehouse, embedded',
};

const COLUMNS = 2;
const [MARGIN, PANEL_WIDTH, PANEL_HEIGHT] = [20, 420, 104];
const [LABEL_WIDTH, LONGEST_BAR, ROW] = [160, 180, 22];

const STYLE = `
  text { font: 13px system-ui, sans-serif; fill: #1f2328 }
  .title { font-weight: 600; font-size: 14px }
  .page { fill: #fff } .keycloak { fill: #8c959f } .cluster { fill: #6ea8e8 } .embedded { fill: #0a58ca }
  @media (prefers-color-scheme: dark) {
    text { fill: #e6edf3 } .page { fill: #0d1117 } .cluster { fill: #2f6fbd } .embedded { fill: #79b8ff }
  }`;

/** Each panel has a scale of its own, which starts at zero. */
function panel({ title, unit, of }: Cost, results: Results, at: number) {
  const bars = Object.keys(SERIES)
    .map((part) => ({ part, value: of(results[part]) }))
    .filter(({ value }) => value !== undefined);
  const scale = LONGEST_BAR / Math.max(...bars.map(({ value }) => value));
  const x = MARGIN + (at % COLUMNS) * PANEL_WIDTH;
  const y = MARGIN + Math.floor(at / COLUMNS) * PANEL_HEIGHT;
  return [
    `<g transform="translate(${x} ${y})">`,
    `<text class="title" y="12">${title}</text>`,
    ...bars.flatMap(({ part, value }, row) => {
      const [top, width] = [ROW * (row + 1), Math.round(value * scale)];
      return [
        `<text y="${top + 12}">${SERIES[part]}</text>`,
        `<rect class="${part}" x="${LABEL_WIDTH}" y="${top}" width="${width}" height="16"/>`,
        `<text x="${LABEL_WIDTH + width + 6}" y="${top + 12}">${shown(value)} ${unit}</text>`,
      ];
    }),
    '</g>',
  ];
}

export function chartOf(results: Results): string {
  const costs = COSTS.filter(({ of }) => Object.keys(SERIES).some((part) => of(results[part])));
  const width = MARGIN + COLUMNS * PANEL_WIDTH;
  const height = MARGIN + Math.ceil(costs.length / COLUMNS) * PANEL_HEIGHT;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img">`,
    '<title>What Gatehouse and Keycloak cost to run. Shorter bars are better.</title>',
    `<style>${STYLE}\n</style>`,
    '<rect class="page" width="100%" height="100%"/>',
    ...costs.flatMap((cost, at) => panel(cost, results, at)),
    '</svg>\n',
  ].join('\n');
}
