import { failure } from './failure.ts'

/** What a list may go on to use, once it has been seen to use a filter or an order. */
const AS_GOOD = { filter: ['filter'], sort: ['sort', 'filter'] }

export function watchStrategies(pipeline) {
  const seen = []
  const current = async () =>
    (await pipeline.status()).resources.map(({ resource, scope, strategy }) => ({
      list: [resource, scope].join(' ').trim(),
      strategy,
    }))
  return {
    async note() {
      seen.push(...(await current()).filter(({ strategy }) => strategy in AS_GOOD))
    },
    async expectKept() {
      const now = await current()
      for (const { list, strategy } of seen) {
        const used = now.find((each) => each.list === list)?.strategy
        if (!AS_GOOD[strategy].includes(used))
          throw failure('strategy kept', `${list} went from ${strategy} to ${used}`)
      }
    },
  }
}
