#!/usr/bin/env node
import { OperatorError, Unavailable } from './domain/faults.ts';
import { keepHeapSmall, leaveWebSocketsUnloaded } from './startup/memory.ts';

// Loading the program would grow the heap, so these come first.
keepHeapSmall();
leaveWebSocketsUnloaded();
const { createProgram } = await import('./cli/program.ts');

// A listing that is piped into `head` has done its job when the pipe closes.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit();
});

try {
  await createProgram().parseAsync();
} catch (error) {
  const expected = error instanceof OperatorError || error instanceof Unavailable;
  console.error(expected ? `gatehouse: ${error.message}` : error);
  process.exitCode = 1;
}
