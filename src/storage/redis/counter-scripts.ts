import { RECLAIM_MARGIN } from '../retention.ts';

/** `charged`, in Lua. Gives the counter as it was before, or nothing. */
export const CHARGE = `
local now, counter = tonumber(ARGV[1]), ARGV[2]
local free, window = tonumber(ARGV[3]), tonumber(ARGV[4])
local before = redis.call('HMGET', counter, 'count', 'windowEndsAt', 'waitEndsAt')
local count, windowEndsAt, waitEndsAt = tonumber(before[1]), tonumber(before[2]), tonumber(before[3])

if not count or math.max(windowEndsAt, waitEndsAt) <= now then
  before, count, windowEndsAt = false, 0, now + window
elseif now < waitEndsAt then
  return before
end

count = count + 1
local wait = count >= free and tonumber(ARGV[math.min(5 + count - free, #ARGV)]) or 0
waitEndsAt = wait > 0 and now + wait or 0
redis.call('HSET', counter, 'count', count, 'windowEndsAt', windowEndsAt, 'waitEndsAt', waitEndsAt)
redis.call('PEXPIRE', counter, math.ceil(math.max(windowEndsAt - now, wait)) + ${RECLAIM_MARGIN})
return before
`;

export const REFUND = `
local counter = ARGV[2]
local count = tonumber(redis.call('HGET', counter, 'count')) or 0
if count > 1 then
  redis.call('HSET', counter, 'count', count - 1, 'waitEndsAt', 0)
else
  redis.call('DEL', counter)
end
`;
