import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { signStora } from '../../src/sandbox/stora/index.ts'
import { storaWebhooks } from '../../src/sources/stora/webhooks.ts'
import { book } from '../../src/upstream/rate-limit.ts'

function check(property): void {
  void fc.assert(property, { seed: 20_250_901, numRuns: 300 })
}
const trusts = (header, body, secrets) =>
  !storaWebhooks(300).distrust({ headers: { 'x-stora-signature': header }, body: Buffer.from(body) }, secrets)
const now = () => Math.floor(Date.now() / 1000)
const secret = fc.string({ minLength: 1 })
const body = fc.string({ unit: 'grapheme' })

test('a signature is accepted in any order of its parts, among other signatures and secrets', () => {
  check(
    fc.property(secret, body, fc.array(secret), fc.boolean(), (key, text, others, reversed) => {
      const parts = [...signStora(key, text, now()).split(','), `v1=${'0'.repeat(64)}`, 'v0=old']
      expect(trusts((reversed ? parts.toReversed() : parts).join(', '), text, [...others, key])).toBe(true)
    }),
  )
})

test('changing the body, or any one character of the header, is refused', () => {
  check(
    fc.property(secret, body, fc.nat(), fc.constantFrom(...'0123456789abcdefg=t'), (key, text, place, character) => {
      const header = signStora(key, text, now())
      const index = place % header.length
      fc.pre(header[index] !== character)
      expect(trusts(header.slice(0, index) + character + header.slice(index + 1), text, [key])).toBe(false)
      expect(trusts(header, text + character, [key])).toBe(false)
    }),
  )
})

test('an arbitrary header is refused without throwing', () => {
  const part = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.constantFrom(`t=${now()}`, 'v1=', `v1=${'é'.repeat(64)}`, 't=NaN'),
  )
  check(
    fc.property(fc.array(part), body, (parts, text) => void expect(trusts(parts.join(), text, ['key'])).toBe(false)),
  )
})

test('no window of time holds more calls than its limit', () => {
  const limits = [
    { calls: 3, windowMs: 1000 },
    { calls: 20, windowMs: 60_000 },
  ]
  const request = fc.tuple(fc.constantFrom('pull', 'background'), fc.nat(1500))
  check(
    fc.property(fc.array(request, { minLength: 100, maxLength: 200 }), (requests) => {
      const ledger = {}
      let time = 0
      const granted = requests.flatMap(([priority, gap]) => {
        time += gap
        return book(ledger, limits, priority, time) === 0 ? [time] : []
      })
      for (const { calls, windowMs } of limits) {
        expect(granted.slice(calls).every((at, index) => at - granted[index] > windowMs)).toBe(true)
      }
    }),
  )
})

test('when pulls and background work both want every call, neither starves', () => {
  const ledger = {}
  const granted = { pull: 0, background: 0 }
  for (let time = 0; time < 600_000; time += 500) {
    for (const priority of ['pull', 'background']) {
      if (book(ledger, [{ calls: 50, windowMs: 60_000 }], priority, time) === 0 && time > 62_000) granted[priority] += 1
    }
  }
  expect(granted.pull).toBeGreaterThan(300)
  expect(granted.background).toBeGreaterThan(70)
})
