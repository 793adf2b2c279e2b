import { EXPIRING_ENTRIES } from './layout.ts';

/** Each script takes the injected time as its first argument. */
const PRELUDE = `
local now = tonumber(ARGV[1])
local EXPIRING = '${EXPIRING_ENTRIES}'

-- The revision of a live record, and the value of one more of its fields.
local function live(record, field)
  local held = redis.call('HMGET', record, 'revision', 'expiresAt', field or 'revision')
  if not held[1] or (held[2] and tonumber(held[2]) <= now) then return false end
  return held[1], held[3]
end

local function holderOf(key)
  local record = redis.call('GET', key)
  if not record then return false end
  local revision, listed = live(record, key)
  return revision and listed and record
end

local function dropEntry(index, position)
  redis.call('ZREM', index, position)
  redis.call('ZREM', EXPIRING, index .. '\\0' .. position)
end
`;

export const FIND = `${PRELUDE}
local record = holderOf(ARGV[2])
return record and redis.call('HMGET', record, 'json', 'revision')
`;

/** Gives position, JSON and revision for each record. */
export const LIST = `${PRELUDE}
local index, prefix, command, near, far = unpack(ARGV, 2, 6)
local limit = tonumber(ARGV[7])
local found = {}
repeat
  local positions = redis.call(command, index, near, far, 'LIMIT', 0, limit)
  for _, position in ipairs(positions) do
    local record = prefix .. string.sub(position, string.find(position, '\\0', 1, true) + 1)
    local revision, listed = live(record, index)
    if revision and listed == position then
      found[#found + 1] = { position, redis.call('HGET', record, 'json'), revision }
      if #found == limit then return found end
    end
    near = '(' .. position
  end
until #positions < limit
return found
`;

/**
 * Takes the changes as JSON, then each one's record. A script cannot roll back, so every change is
 * checked before any is made. Gives the index and cause of a conflict, or nothing.
 */
export const COMMIT = `${PRELUDE}
local changes = cjson.decode(ARGV[2])

-- Among the changes checked so far: the keys that they claim, and the records that they rewrite.
local claimed, rewritten = {}, {}
for i, change in ipairs(changes) do
  local revision = live(change.record)
  if not change.expected and revision then return { i - 1, 'id' } end
  if change.expected and change.expected ~= revision then return { i - 1, 'revision' } end
  rewritten[change.record] = true
  for _, key in ipairs(change.keys) do
    local holder = holderOf(key)
    if claimed[key] or (holder and not rewritten[holder]) then return { i - 1, 'key' } end
    claimed[key] = true
  end
end

local function erase(record)
  for _, field in ipairs(redis.call('HKEYS', record)) do
    if string.find(field, '^gatehouse:index:') then
      dropEntry(field, redis.call('HGET', record, field))
    elseif string.find(field, '^gatehouse:key:') and redis.call('GET', field) == record then
      redis.call('DEL', field)
    end
  end
  redis.call('DEL', record)
end

local function store(change, json)
  local record = change.record
  redis.call('HSET', record, 'revision', change.revision, 'json', json)
  for _, key in ipairs(change.keys) do
    redis.call('HSET', record, key, '')
    redis.call('SET', key, record)
    if change.ttl then redis.call('PEXPIRE', key, change.ttl) end
  end
  for index, position in pairs(change.entries) do
    redis.call('HSET', record, index, position)
    redis.call('ZADD', index, 0, position)
    local member = index .. '\\0' .. position
    if change.ttl then
      redis.call('ZADD', EXPIRING, change.reclaimAt, member)
    else
      redis.call('ZREM', EXPIRING, member)
    end
  end
  if change.ttl then
    redis.call('HSET', record, 'expiresAt', change.expiresAt)
    redis.call('PEXPIRE', record, change.ttl)
  end
end

-- A full Redis refuses a script only at its first write, and never for a deletion. So a commit
-- that stores something starts with a write that can be refused, and that is erased below.
for _, change in ipairs(changes) do
  if change.revision then
    redis.call('HSET', change.record, 'revision', 0)
    break
  end
end

for i, change in ipairs(changes) do
  erase(change.record)
  if change.revision then store(change, ARGV[i + 2]) end
end
return false
`;

/** Gives the number of index entries that it dropped. */
export const SWEEP = `${PRELUDE}
local due = redis.call('ZRANGEBYSCORE', EXPIRING, '-inf', ARGV[1], 'LIMIT', 0, ARGV[2])
for _, member in ipairs(due) do
  local cut = string.find(member, '\\0', 1, true)
  dropEntry(string.sub(member, 1, cut - 1), string.sub(member, cut + 1))
end
return #due
`;
