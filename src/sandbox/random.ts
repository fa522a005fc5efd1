export interface Random {
  reseed(seed: number): void
  /** Both bounds are included. */
  int(min: number, max: number): number
  chance(probability: number): boolean
  pick<T>(items: readonly T[]): T | undefined
  shuffled<T>(items: readonly T[]): T[]
  hex(length: number): string
}

/** Repeatable randomness, for sample data only: never for a secret. */
export function createRandom(seed: number): Random {
  let state = seed >>> 0

  // A counter passed through an integer hash, so that neighbouring seeds give unrelated sequences.
  function next(): number {
    state = (state + 0x9e3779b9) >>> 0
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b)
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35)
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32
  }

  const int = (min: number, max: number): number => min + Math.floor(next() * (max - min + 1))

  return {
    int,
    reseed(value) {
      state = value >>> 0
    },
    chance: (probability) => next() < probability,
    pick: (items) => items[int(0, items.length - 1)],
    shuffled: (items) =>
      items
        .map((item) => ({ item, rank: next() }))
        .sort((a, b) => a.rank - b.rank)
        .map(({ item }) => item),
    hex(length) {
      let digits = ''
      while (digits.length < length) digits += int(0, 0xffffffff).toString(16).padStart(8, '0')
      return digits.slice(0, length)
    },
  }
}
