export interface RateLimit {
  perSecond: number
  perMinute: number
}

export interface Refusal {
  limit: number
  waitMs: number
}

/** Counts a call, or refuses it. The windows slide, which is the stricter reading of "so many a minute". */
export function createRateLimiter(): (limit: RateLimit) => Refusal | undefined {
  let admitted: number[] = []
  return ({ perSecond, perMinute }) => {
    const now = Date.now()
    if ((admitted[0] ?? now) < now - 120_000) admitted = admitted.filter((at) => at > now - 60_000)
    const refusal = (limit: number, windowMs: number): Refusal => ({
      limit,
      waitMs: (admitted.at(-limit) ?? Number.NEGATIVE_INFINITY) + windowMs - now,
    })
    const [second, minute] = [refusal(perSecond, 1000), refusal(perMinute, 60_000)]
    const longest = minute.waitMs > second.waitMs ? minute : second
    if (longest.waitMs > 0) return longest
    admitted.push(now)
    return undefined
  }
}
