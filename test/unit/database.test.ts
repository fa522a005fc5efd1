import { expect, test } from 'vitest'
import { databaseUrl } from '../../src/db/address.ts'
import { divide } from '../../src/db/shares.ts'

const ROLES = {
  web: { receiver: true, worker: false },
  worker: { receiver: false, worker: true },
  start: { receiver: true, worker: true },
  command: { receiver: false, worker: false },
}

test.each([
  // process, behind a pooler, limit: pool, listener, all but the receiver's, console, reports, downloads
  ['web', false, undefined, [7, false, 6, 5, 4, 2]],
  ['worker', false, undefined, [7, true, 7, 3, 2, 1]],
  ['worker', true, undefined, [8, false, 8, 4, 3, 2]],
  ['start', false, undefined, [11, true, 10, 5, 4, 2]],
  ['command', false, undefined, [4, false, 4, 3, 2, 1]],
  ['start', false, 5, [5, false, 4, 2, 1, 1]],
  ['start', false, 2, [2, false, 1, 1, 1, 1]],
])('the connections of %s (pooler: %s, limit: %s)', (process, pooled, limit, expected) => {
  expect(Object.values(divide(ROLES[process], pooled, limit))).toEqual(expected)
})

test.each([
  ['postgres://u:p@db:5433/d?sslmode=require', 'postgres://u:p@db:5433/d?sslmode=require'],
  ['postgres://u:p@[::1]:5433/d', 'postgres://u:p@[::1]:5433/d'],
  ['postgresql://u:p@/d?host=/run', 'postgresql://u:p@localhost/d?host=/run'],
  ['postgresql://u@:5433/d?host=/run', 'postgresql://u@localhost/d?host=%2Frun&port=5433'],
  ['postgres://u@a,b:5433/d', 'postgres://u@localhost/d?host=a%2Cb&port=5432%2C5433'],
  ['postgres://u:p@ss@db/d', 'postgres://u:p%40ss@db/d'],
  ['postgres://u:pa/ss@db/d', undefined],
  ['postgres://u:12/ss@db/d', undefined],
  ['postgres://u:pa?ss@db/d', undefined],
  ['postgres://u:pa#ss@db/d', undefined],
  ['postgres://u:1,2/ss@db/d', undefined],
  ['mysql://u@db/d', undefined],
])('the address %s', (text, expected) => {
  if (expected) expect(databaseUrl(text)).toBe(expected)
  else expect(() => databaseUrl(text)).toThrow('percent-encoded')
})
