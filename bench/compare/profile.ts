import { once } from 'node:events';
import type { Profiler } from 'node:inspector';

/** Node's own modules are grouped by their first name, and ours by their folder. */
function partOf({ url, functionName }: Profiler.ProfileNode['callFrame']) {
  const library = /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(url)?.[1];
  const ours = /dist\/(src\/storage\/\w+(?=\/)|src\/\w+|\w+)/.exec(url)?.[1];
  const nodes = /^node:(?:internal\/)?_?([a-z]+)/.exec(url)?.[1];
  const engine = functionName.startsWith('(') ? functionName : undefined;
  return library ?? ours ?? (nodes && `node:${nodes}`) ?? engine;
}

/** A native function has no file, and counts towards its caller. */
function timeByPart({ nodes, samples, timeDeltas }: Profiler.Profile) {
  const parts = new Map<number, string>();
  for (const { id, callFrame, children = [] } of nodes) {
    parts.set(id, partOf(callFrame) ?? parts.get(id));
    for (const child of children) parts.set(child, parts.get(id));
  }
  const times = new Map<string, number>();
  for (const [at, id] of samples.entries())
    times.set(parts.get(id), (times.get(parts.get(id)) ?? 0) + timeDeltas[at] / 1000);
  times.delete('(idle)');
  return [...times].sort(([, a], [, b]) => b - a);
}

/** Samples the main thread of a Node process that listens for an inspector on this port. */
export const profilerOn = (port: number) => async (round: () => Promise<number>) => {
  const [target] = await (await fetch(`http://127.0.0.1:${port}/json`)).json();
  const socket = new WebSocket(target.webSocketDebuggerUrl);
  await once(socket, 'open');
  async function call(method: string) {
    socket.send(JSON.stringify({ id: 1, method }));
    const [{ data }] = await once(socket, 'message');
    return JSON.parse(data).result;
  }
  await call('Profiler.enable');
  await call('Profiler.start');
  const flows = await round();
  const { profile } = await call('Profiler.stop');
  socket.close();
  return timeByPart(profile).map(([part, time]): [string, number] => [part, time / flows]);
};
