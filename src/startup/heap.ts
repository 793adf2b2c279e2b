import { setFlagsFromString } from 'node:v8';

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
