import type { Command } from 'commander';
import { MONITORING } from '../admin/operations/monitoring.ts';
import { addAction } from './operation-commands.ts';
import { outline } from './output.ts';

export function statusCommand(program: Command): void {
  const status = program.command('status').description('see how the service is doing');

  addAction(status, 'overview', MONITORING.showOverview, {
    say: ({ days, ...rest }) => outline({ today: days.at(-1), ...rest }),
  });
  addAction(status, 'defence', MONITORING.showDefence);
  addAction(status, 'audit', MONITORING.showChain);
}
