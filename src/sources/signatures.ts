import { createHash, timingSafeEqual } from 'node:crypto'

/** Compares digests, so that neither content nor length shows in the time taken. */
export function sameSecret(given: string, expected: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest()
  return timingSafeEqual(digest(given), digest(expected))
}

export function matchesHex(given: string, expected: Buffer): boolean {
  return (
    given.length === expected.length * 2 &&
    /^[0-9a-f]+$/i.test(given) &&
    timingSafeEqual(Buffer.from(given, 'hex'), expected)
  )
}
