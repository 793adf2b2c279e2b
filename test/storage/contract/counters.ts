import { expect } from 'chai';
import { HOUR, MINUTE } from '../../../src/domain/time.ts';
import { rejection, SCHEDULE, START } from '../fixtures.ts';
import type { Bench } from './suite.ts';

export function counters(bench: Bench) {
  const KEY = '$count.🗝️';
  const charge = (schedule, key = KEY) =>
    bench.store.counters.charge(key, { ...SCHEDULE, ...schedule });

  /** Charges, and sits out each wait, checking that the stored wait is the one announced. */
  async function waits(count, schedule) {
    const started = [];
    while (started.length < count) {
      const { allowed, wait } = await charge(schedule);
      expect(allowed).to.equal(true);
      started.push(wait);
      if (wait === 0) continue;
      const until = bench.clock.now() + wait;
      bench.clock.advance(wait - 1);
      expect(await charge(schedule)).to.eql({ allowed: false, until });
      bench.clock.advance(1);
    }
    return started;
  }

  it('doubles the wait up to its ceiling, and does not count refused charges', async () => {
    expect(await waits(7)).to.eql([0, 0, 1000, 2000, 4000, 5000, 5000]);
    expect(await charge({}, 'another')).to.eql({ allowed: true, wait: 0 });
  });

  it('follows schedules with no free charge, no wait, or a ceiling below the first wait', async () => {
    expect(await waits(2, { free: 1, maxWait: 700 })).to.eql([700, 700]);
    expect(await waits(2, { free: 1, firstWait: 0 })).to.eql([0, 0]);
  });

  it('forgets the count a window after the first charge', async () => {
    await charge();
    bench.clock.advance(MINUTE - 1);
    await charge();
    bench.clock.advance(1);
    expect(await waits(3)).to.eql([0, 0, 1000]);
  });

  it('keeps a wait that outlasts the window, and then forgets the count', async () => {
    const long = { firstWait: HOUR, maxWait: HOUR };
    expect(await waits(6, long)).to.eql([0, 0, HOUR, 0, 0, HOUR]);
  });

  it('takes one charge back and ends the wait on a refund', async () => {
    await waits(3);
    expect(await charge()).to.eql({ allowed: true, wait: 2000 });
    await bench.store.counters.refund(KEY);
    expect(await charge()).to.eql({ allowed: true, wait: 2000 });
  });

  it('banks no refunds, and starts a new window from zero', async () => {
    await bench.store.counters.refund(KEY);
    await charge();
    for (let n = 0; n < 3; n++) await bench.store.counters.refund(KEY);
    bench.clock.advance(MINUTE - 1);
    await charge();
    bench.clock.advance(1);
    expect(await waits(2)).to.eql([0, 1000]);
  });

  it('clears one counter alone', async () => {
    await charge({ free: 1 });
    await charge({ free: 1 }, 'another');
    await bench.store.counters.clear(KEY);
    expect(await charge({}, 'another')).to.eql({ allowed: false, until: START + 1000 });
    expect(await waits(3)).to.eql([0, 0, 1000]);
  });

  it('takes a malformed key or schedule for a fault', async () => {
    await rejection(charge({}, 'a\0b'), TypeError, /counter key must be/);
    for (const schedule of [{ free: 0 }, { window: Number.NaN }, { maxWait: Infinity }]) {
      await rejection(charge(schedule), RangeError, /schedule takes whole numbers/);
    }
  });
}
