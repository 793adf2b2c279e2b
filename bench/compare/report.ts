import { cpus, totalmem } from 'node:os';
import { table } from '../../scripts/settings-cells.ts';
import { FLOWS, type FlowName } from './flows.ts';
import { KEYCLOAK_VERSION } from './keycloak.ts';
import type { Figures } from './measure.ts';

/** By the name of the part. Any part, and any flow of it, may have been left out. */
export type Results = Record<string, Figures | undefined>;

export interface Cost {
  title: string;
  unit: string;
  of(figures?: Figures): number | undefined;
  /** How many times less than Keycloak we mean to need. */
  targets: { embedded: number; cluster?: number };
}

const cpuFor = (flow: FlowName, targets: Cost['targets']): Cost => ({
  title: `${FLOWS[flow]}, CPU`,
  unit: 'ms',
  of: (figures) => figures?.flows[flow]?.cpu,
  targets,
});

export const COSTS: Cost[] = [
  cpuFor('password', { embedded: 5, cluster: 3 }),
  cpuFor('silent', { embedded: 3, cluster: 1.5 }),
  cpuFor('refresh', { embedded: 2.5, cluster: 1 }),
  cpuFor('service', { embedded: 3, cluster: 2 }),
  cpuFor('userinfo', { embedded: 1 }),
  { title: 'Start to ready', unit: 's', of: (f) => f?.start, targets: { embedded: 10 } },
  { title: 'Memory, idle', unit: 'MiB', of: (f) => f?.idle.server, targets: { embedded: 4 } },
  {
    title: 'Memory, after load',
    unit: 'MiB',
    of: (f) => f?.loaded.server,
    targets: { embedded: 3 },
  },
];

export const shown = (value = Number.NaN) =>
  Number.isNaN(value) ? '' : value.toFixed(value >= 100 ? 0 : value >= 10 ? 1 : 2);

function comparison(results: Results) {
  const rows = COSTS.map(({ title, unit, of, targets }) => {
    const theirs = of(results.keycloak);
    const ours = ['embedded', 'cluster'].flatMap((part) => {
      const [ratio, target] = [theirs / of(results[part]), targets[part]];
      const verdict = target && ratio ? `${target}, ${ratio >= target ? 'met' : '**missed**'}` : '';
      return [shown(of(results[part])), shown(ratio), verdict];
    });
    return [`${title} (${unit})`, shown(theirs), ...ours];
  });
  const against = ['Times less', 'Target'];
  return table(['', 'Keycloak', 'Embedded', ...against, 'Cluster', ...against], rows);
}

const everyFlow = (results: Results) =>
  Object.entries(results).flatMap(([part, { flows }]) =>
    Object.entries(flows).map(([flow, figures]) => ({ part, flow, ...figures })),
  );

function details(results: Results) {
  const rows = everyFlow(results).map(({ part, flow, count, ...figures }) => {
    const { cpu, least, most, databases, perSecond, median, slow } = figures;
    const numbers = [databases || undefined, perSecond, median, slow].map(shown);
    const spread = `${shown(least)} to ${shown(most)}`;
    return [part, FLOWS[flow], String(count), shown(cpu), spread, ...numbers];
  });
  const columns = ['CPU (ms)', 'Its rounds', 'Databases', 'A second', 'Median (ms)', '99th (ms)'];
  return table(['Part', 'Flow', 'Flows', ...columns], rows);
}

function growth(results: Results) {
  const rows = everyFlow(results).flatMap(({ part, flow, perSecond, cpu }) => {
    const large = results[`${part}-x10`]?.flows[flow];
    if (!large) return [];
    const change = (ratio: number) => `${ratio < 1 ? '' : '+'}${(100 * ratio - 100).toFixed(1)}%`;
    return [[part, FLOWS[flow], change(large.perSecond / perSecond), change(large.cpu / cpu)]];
  });
  return rows.length > 0 && table(['Part', 'At ten times the data', 'Throughput', 'CPU'], rows);
}

function processes(results: Results) {
  const rows = Object.entries(results).map(([part, { start, idle, loaded, loadAverage }]) => [
    part,
    ...[start, loaded.server, idle.databases || undefined, loaded.databases || undefined].map(
      shown,
    ),
    loadAverage.map((load) => load.toFixed(1)).join(', '),
  ]);
  const memory = ['Server after load (MiB)', 'Databases at first', 'Databases after load'];
  return table(['Part', 'Start (s)', ...memory, 'Load average before, after'], rows);
}

function records(results: Results) {
  const sizes = (results['cluster-x10'] ?? results.cluster)?.records;
  const rows = sizes?.map(({ kind, count, document, indexes }) =>
    [kind, count, Math.round(document), Math.round(indexes)].map(String),
  );
  return rows && table(['Collection', 'Documents', 'Bytes each', 'Bytes of index each'], rows);
}

const profiles = (results: Results) =>
  everyFlow(results)
    .filter(({ profile }) => profile)
    .map(({ part, flow, profile }) =>
      table(
        [`${FLOWS[flow]}, ${part}`, 'Main thread (ms)'],
        profile.slice(0, 14).map(([where, time]) => [where, time.toFixed(3)]),
      ),
    );

export function reportOn(results: Results): string {
  const machine = `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  const sections = [
    `Node ${process.versions.node}, Keycloak ${KEYCLOAK_VERSION}, ${machine}`,
    ...[comparison, details, growth, processes, records].map((section) => section(results)),
    ...profiles(results),
  ];
  return sections.filter(Boolean).join('\n\n');
}
