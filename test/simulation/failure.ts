import { isDeepStrictEqual } from 'node:util'

/** The name comes first and in brackets, so that the failures of many seeds can be tallied. */
export const failure = (check, detail) => new Error(`[${check}] ${detail}`)

const clock = (time) => new Date(time).toISOString().slice(11, -1)

/** Whole records would bury the difference, so only the keys that vary among `contents` are shown. */
function briefly(contents) {
  const keys = [...new Set(contents.flatMap(Object.keys))]
  const varying = keys.filter((key) => contents.some((each) => !isDeepStrictEqual(each[key], contents[0][key])))
  const shown = [...new Set([...keys.filter((key) => key === 'updated_at'), ...varying])]
  return (content) => shown.map((key) => `${key}=${JSON.stringify(content[key]) ?? '(absent)'}`).join(' ')
}

/** A failure about one record, with the mirror's story of it beside the vendor's. */
export async function recordFailure({ pipeline, truth, vendor }, check, resource, id, detail) {
  const versions =
    (await pipeline.history()).find((each) => each.resource === resource && each.id === id)?.versions ?? []
  const states = vendor.checked.includes(resource) ? truth.statesOf(resource, id) : []
  const show = briefly([...versions, ...states].flatMap(({ content }) => content ?? []))
  const lines = [
    `${resource} ${id}: ${detail}`,
    'History:',
    ...versions.map(({ at, deleted, content }) => `  ${clock(at)} ${deleted ? 'TOMBSTONE ' : ''}${show(content)}`),
    "The vendor's states:",
    ...states.map(
      ({ at, action, fate, content }) => `  ${clock(at)} ${action} (event: ${fate}) ${content ? show(content) : ''}`,
    ),
    `Record state: ${JSON.stringify(await pipeline.recordState(resource, id))}`,
  ]
  return failure(check, lines.join('\n'))
}
