import { clamp } from '../support/collections.ts'

/**
 * Finds which of `untried` an OAuth client has besides `granted`. A refusal names no scope, so each missing one costs a
 * call of its own. Scopes are therefore asked for together only in so far as refusals have been rare.
 */
export async function findGranted(
  granted: string[],
  untried: string[],
  isGranted: (scopes: string[]) => Promise<boolean>,
): Promise<string[]> {
  const [found, left] = [[...granted], [...untried]]
  let missing = 0

  async function tryNext(count: number): Promise<boolean> {
    const works = await isGranted([...found, ...left.slice(0, count)])
    if (works) found.push(...left.splice(0, count))
    return works
  }

  while (left.length > 0) {
    let suspects = clamp(Math.floor((found.length - granted.length) / (missing + 1)), 1, left.length)
    if (await tryNext(suspects)) continue
    while (suspects > 1) {
      const half = Math.floor(suspects / 2)
      suspects = (await tryNext(half)) ? suspects - half : half
    }
    left.shift()
    missing += 1
  }
  return found
}
