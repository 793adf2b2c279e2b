import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/**
 * V8 sizes its heap by the machine, and would let a server whose live objects take 30 MB hold ten
 * times that in garbage. These make it collect sooner. They limit nothing, and they stand back for
 * an operator who has sized the young generation.
 */
export function keepHeapSmall(): void {
  if (/semi.space/.test(`${process.execArgv} ${process.env.NODE_OPTIONS}`)) return;
  setFlagsFromString('--semi-space-growth-factor=1');
  setFlagsFromString('--heap-growing-percent=50');
  // So small a young generation is collected sooner than helper threads are woken.
  setFlagsFromString('--no-parallel-scavenge');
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

/** Loading leaves megabytes of garbage, which V8 would keep for as long as the server is idle. */
export function collectWhatLoadingLeft(): void {
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')({ type: 'major', flavor: 'last-resort' });
}
