import { PerformanceObserver } from 'node:perf_hooks';
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** Both of its halves. A smaller one costs a busy server CPU, and a larger one saves no more. */
const YOUNG_GENERATION_BYTES = 16 * 2 ** 20;

const sizedByOperator = () => /semi.space/.test(`${process.execArgv} ${process.env.NODE_OPTIONS}`);

/**
 * V8 sizes its heap by the machine, and would let a server whose live objects take 30 MB hold ten
 * times that in garbage. These make it collect sooner. They limit nothing, and they stand back for
 * an operator who has sized the young generation.
 */
export function keepHeapSmall(): void {
  if (sizedByOperator()) return;
  setFlagsFromString('--semi-space-growth-factor=1');
  setFlagsFromString('--heap-growing-percent=50');
  // So small a young generation is collected sooner than helper threads are woken.
  setFlagsFromString('--no-parallel-scavenge');
}

/**
 * Lets traffic enlarge the young generation, as loading could not. V8 takes a limit on its size only
 * from the command line, but looks up how much to grow it by each time.
 */
export function growHeapWithTraffic(): void {
  if (sizedByOperator()) return;
  let factor = 1;
  new PerformanceObserver(() => {
    const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space');
    const wanted = young && young.space_size < YOUNG_GENERATION_BYTES ? 2 : 1;
    if (wanted !== factor) setFlagsFromString(`--semi-space-growth-factor=${wanted}`);
    factor = wanted;
  }).observe({ type: 'gc' });
}

/**
 * Importing a built-in module reads all that it lists, and reading any of these loads Node's whole
 * HTTP client, which the server does not use. They are still there for whoever asks by name.
 */
export function leaveWebSocketsUnloaded(): void {
  const http = process.getBuiltinModule('node:http');
  for (const name of ['WebSocket', 'CloseEvent', 'MessageEvent']) {
    if (name in http) Object.defineProperty(http, name, { enumerable: false });
  }
}

/**
 * `oidc-provider` makes two list formats as it loads, to word rare errors, and the first makes Node
 * read in its table of locales. Those that are made during `load` wait until they are used.
 */
export async function withListFormatsDeferred<T>(load: () => Promise<T>): Promise<T> {
  const { ListFormat } = Intl;
  function Deferred(...options: ConstructorParameters<typeof ListFormat>) {
    return { format: (list: Iterable<string>) => new ListFormat(...options).format(list) };
  }
  Object.assign(Intl, { ListFormat: Deferred });
  try {
    return await load();
  } finally {
    Object.assign(Intl, { ListFormat });
  }
}

/** Loading leaves megabytes of garbage, which V8 would keep for as long as the server is idle. */
export function collectWhatLoadingLeft(): void {
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')({ type: 'major', flavor: 'last-resort' });
}
