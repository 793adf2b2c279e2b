import { setImmediate as turn } from 'node:timers/promises';
import { expect } from 'chai';
import { createPool } from '../../../src/factors/password/pool.ts';

describe('hashing pool', () => {
  it('starts jobs in order of arrival, never more at once than allowed', async () => {
    const run = createPool({ concurrency: 2, queue: 4 });
    const started = [];
    let running = 0;
    let most = 0;
    const job = (name) => async () => {
      started.push(name);
      running += 1;
      most = Math.max(most, running);
      await turn();
      running -= 1;
    };
    await Promise.all([...'abcdef'].map((name) => run(job(name))));
    expect(started.join('')).to.equal('abcdef');
    expect(most).to.equal(2);
  });

  it('frees the place of a job that fails', async () => {
    const run = createPool({ concurrency: 1, queue: 0 });
    const failure = new Error('out of memory');
    expect(await run(() => Promise.reject(failure)).catch((error) => error)).to.equal(failure);
    expect(await run(async () => 'done')).to.equal('done');
  });
});
