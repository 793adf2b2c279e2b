// What Linux says of a process and its descendants. See proc(5).
import { readdirSync, readFileSync } from 'node:fs';

/** The kernel reports CPU time in hundredths of a second, whatever its own tick. */
const TICK = 10;

/** A process may end between being listed and being read. */
function read(pid: number | string, file: string) {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch (error) {
    if (error.code === 'ENOENT' || error.code === 'ESRCH') return '';
    throw error;
  }
}

const sum = (numbers: number[]) => numbers.reduce((total, one) => total + one, 0);

export function withDescendants(roots: number[]) {
  const all = readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map((pid) => {
      const fields = read(pid, 'stat').replace(/.*\) /s, '').split(' ').map(Number);
      // User and system time, of all its threads and of the children that it has waited for.
      return { pid: Number(pid), parent: fields[1], ticks: sum(fields.slice(11, 15)) };
    });
  const family = all.filter(({ pid }) => roots.includes(pid));
  if (family.length < roots.length) throw new Error('A server or database has stopped');
  for (const { pid } of family) family.push(...all.filter(({ parent }) => parent === pid));
  return family;
}

/** Milliseconds. */
export const cpuTime = (pids: number[]) =>
  TICK * sum(withDescendants(pids).map(({ ticks }) => ticks));

const mebibytes = (pid: number, field: string) =>
  Number(new RegExp(`^${field}:\\s+(\\d+)`, 'm').exec(read(pid, 'smaps_rollup'))?.[1] ?? 0) / 1024;

/** Every page counts in full. A share would credit Gatehouse for the Node that this client runs. */
export const residentMemory = (root: number) =>
  sum(withDescendants([root]).map(({ pid }) => mebibytes(pid, 'Rss')));

/** A page that several processes map, as PostgreSQL's do, is divided among them. */
export const proportionalMemory = (pids: number[]) =>
  sum(withDescendants(pids).map(({ pid }) => mebibytes(pid, 'Pss')));
