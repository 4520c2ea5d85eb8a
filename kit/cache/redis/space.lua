-- Every write to a space. Its ledger is a sorted set of its keys by expiry, and
-- a hash of their sizes with the sum under "total". The answer is two integers.
local expiries, sizes, key = KEYS[1], KEYS[2], KEYS[3]
local operation, value, ttl, old = ARGV[1], ARGV[2], tonumber(ARGV[3]), ARGV[4]
local maxBytes, newKeyBytes, evicts = tonumber(ARGV[5]), tonumber(ARGV[6]), ARGV[7] == '1'

local FULL, NOT_COUNTER = -1, -2
local MAX_COUNT, MAX_COUNT_DIGITS = 999999999999999, 15
-- About what Redis spends on an entry and its two ledger lines, besides the text.
local OVERHEAD = 256
-- A write frees a few expired entries in passing, and never holds up the server for long.
local SWEEP, MAX_FREED = 4, 2000

-- Lua would write a large number with an exponent.
local function digits(n) return string.format('%.0f', n) end

local function clock()
  local time = redis.call('TIME')
  return time[1] * 1000 + math.floor(time[2] / 1000)
end

local function sizeOf(name) return tonumber(redis.call('HGET', sizes, name)) end

local function remove(name)
  redis.call('DEL', name)
  redis.call('ZREM', expiries, name)
  local size = sizeOf(name)
  if not size then return 0 end
  redis.call('HDEL', sizes, name)
  redis.call('HINCRBY', sizes, 'total', digits(-size))
  return size
end

local function store(text, lifetime)
  -- Half a ledger is left after the last entry goes, or when Redis evicts the other half.
  if redis.call('EXISTS', expiries, sizes) == 1 then redis.call('DEL', expiries, sizes) end
  local now = clock()
  local used, size = sizeOf('total') or 0, 3 * #key + #text + OVERHEAD
  local before = sizeOf(key)
  local limit = maxBytes
  if redis.call('EXISTS', key) == 0 then
    limit = newKeyBytes
    if before then used, before = used - remove(key), nil end
  end
  local growth = size - (before or 0)

  for freed = 1, MAX_FREED do
    local fits = used + growth <= limit
    if fits and freed > SWEEP then break end
    local first = redis.call('ZRANGE', expiries, 0, 1, 'WITHSCORES')
    local at = first[1] == key and 3 or 1
    if not first[at] then break end
    if tonumber(first[at + 1]) >= now and (fits or not evicts) then break end
    used = used - remove(first[at])
  end
  if growth > 0 and used + growth > limit then return false end

  redis.call('SET', key, text, 'PX', digits(lifetime))
  -- The clock is read after SET, so that the ledger never ends an entry before Redis does.
  redis.call('ZADD', expiries, digits(clock() + lifetime), key)
  redis.call('HSET', sizes, key, size, 'total', digits(used + growth))
  if redis.call('PTTL', expiries) < lifetime then
    redis.call('PEXPIRE', expiries, digits(lifetime))
    redis.call('PEXPIRE', sizes, digits(lifetime))
  end
  return true
end

local function increment(by)
  local text, left = redis.call('GET', key), redis.call('PTTL', key)
  if text and (#text > MAX_COUNT_DIGITS or not text:match('^%d+$')) then return {NOT_COUNTER, 0} end
  -- A counter with no time left, or with no expiry at all, has ended.
  if left <= 0 then
    if by <= 0 then return {0, 0} end
    text, left = nil, ttl
  end
  local before = tonumber(text or 0)
  local count = math.min(math.max(before + by, 0), MAX_COUNT)
  if by == 0 then return {count, left} end
  -- A count of the same length leaves the ledger as it is.
  if text == digits(before) and #digits(count) == #text then
    redis.call('INCRBY', key, digits(count - before))
  elseif not store(digits(count), left) then
    return {FULL, 0}
  end
  return {count, left}
end

if operation == 'increment' then return increment(tonumber(value)) end
if operation == 'add' and redis.call('EXISTS', key) == 1 then return {0, 0} end
if (operation == 'swap' or operation == 'release') and redis.call('GET', key) ~= old then return {0, 0} end
if operation == 'delete' or operation == 'release' then
  for i = 3, #KEYS do remove(KEYS[i]) end
  return {1, 0}
end
return {store(value, ttl) and 1 or FULL, 0}
