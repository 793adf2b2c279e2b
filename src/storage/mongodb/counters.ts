import type { Db } from 'mongodb';
import type { Clock, Instant } from '../../domain/time.ts';
import { type Counter, charged, type Tariff } from '../counting.ts';
import { RECLAIM_MARGIN } from '../retention.ts';
import type { Call } from './outages.ts';

export const COUNTERS = 'counters';

const FORGOTTEN_AT = { $max: ['$windowEndsAt', '$waitEndsAt'] };

/** `charged`, as an update pipeline. A refused charge leaves the document as it is. */
function chargePipeline({ free, window, waits }: Tariff, now: Instant) {
  const fresh = { _id: '$_id', count: 0, windowEndsAt: now + window, waitEndsAt: 0 };
  const waitEnds = [0, ...waits.map((wait) => (wait > 0 ? now + wait : 0))];
  const step = { $min: [{ $max: [{ $subtract: ['$count', free - 2] }, 0] }, waits.length] };
  const next = {
    _id: '$_id',
    count: { $add: ['$count', 1] },
    windowEndsAt: '$windowEndsAt',
    waitEndsAt: { $arrayElemAt: [waitEnds, step] },
  };
  const reclaimAt = { $add: [new Date(Date.now() - now + RECLAIM_MARGIN), FORGOTTEN_AT] };
  return [
    { $replaceWith: { $cond: [{ $gt: [FORGOTTEN_AT, now] }, '$$ROOT', fresh] } },
    { $replaceWith: { $cond: [{ $gt: ['$waitEndsAt', now] }, '$$ROOT', next] } },
    { $set: { _reclaimAt: { $ifNull: ['$_reclaimAt', reclaimAt] } } },
  ];
}

const REFUND_PIPELINE = [
  {
    $set: {
      count: { $max: [{ $subtract: ['$count', 1] }, 0] },
      windowEndsAt: { $cond: [{ $gt: ['$count', 1] }, '$windowEndsAt', 0] },
      waitEndsAt: 0,
    },
  },
];

export function prepareCounters(database: Db, clock: Clock) {
  const counters = database.collection<Counter & { _id: string }>(COUNTERS);
  return {
    async charge(key: string, tariff: Tariff, call: Call) {
      const now = clock.now();
      const before = await counters.findOneAndUpdate({ _id: key }, chargePipeline(tariff, now), {
        ...call,
        upsert: true,
        returnDocument: 'before',
      });
      return charged(before ?? undefined, tariff, now).charge;
    },
    async refund(key: string, call: Call) {
      await counters.updateOne({ _id: key }, REFUND_PIPELINE, call);
    },
    async clear(key: string, call: Call) {
      await counters.deleteOne({ _id: key }, call);
    },
  };
}
