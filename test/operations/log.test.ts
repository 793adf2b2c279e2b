import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect } from 'chai';
import { eventually } from '../support/services.ts';

/** A process that logs to its standard output. */
function logging(statements: string) {
  const script = `import { createLog } from './src/startup/log.ts';
    const log = createLog({ log_level: 'info' });
    ${statements}`;
  const child = spawn(process.execPath, ['--import=tsx', '--input-type=module', '--eval', script]);
  let printed = '';
  child.stdout.on('data', (chunk) => (printed += chunk));
  return { child, printed: () => printed };
}

describe('The log, which is written in batches', () => {
  it('has its last line after an exit, and after a crash', async () => {
    for (const ending of ['', 'process.exit()', 'throw new Error()']) {
      const { child, printed } = logging(`log.error({}, 'the last line'); ${ending}`);
      await once(child, 'close');
      expect(printed()).to.include('the last line');
    }
  });

  it('does not hold back a line that fell due during a write', async () => {
    const { child, printed } = logging(`process.stdin.resume();
      setImmediate(() => {
        log.info({}, 'x'.repeat(9000));
        log.error({}, 'the last line');
        for (const end = Date.now() + 30; Date.now() < end; );
      });`);
    await eventually('the line', () => printed().includes('the last line')).finally(() =>
      child.kill('SIGKILL'),
    );
  });
});
