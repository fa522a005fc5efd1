import { isDeepStrictEqual } from 'node:util'
import { contentOf } from './content.ts'
import { failure, recordFailure } from './failure.ts'
import { wasAnnounced } from './truth.ts'

export async function liveRows({ pipeline: { sql }, vendor }, resource) {
  const rows = await sql`select id, raw from ${sql(vendor.name)}.${sql(resource)} where deleted_at is null`
  return new Map(rows.map(({ id, raw }) => [id, contentOf(raw)]))
}

/** `counts` is given the vendor's last state of each record, and says whether the mirror must have it by now. */
async function expectEqual(world, check, resource, counts) {
  const rows = await liveRows(world, resource)
  for (const id of new Set([...world.truth.ids(resource), ...rows.keys()])) {
    const last = world.truth.lastOf(resource, id)
    if (last && (!counts(last) || isDeepStrictEqual(rows.get(id), last.content))) continue
    const fault = !rows.has(id)
      ? 'the mirror lacks it'
      : last?.content
        ? 'the mirror differs'
        : 'only the mirror has it'
    throw await recordFailure(world, check, resource, id, fault)
  }
}

export async function expectAnnouncedChanges(world) {
  for (const resource of world.vendor.checked) await expectEqual(world, 'announced changes', resource, wasAnnounced)
}

/** One ordinary run finds every new record, and every change where the list has a filter or an order. */
export async function expectFoundByOrdinaryRun(world) {
  const { pipeline, vendor } = world
  // A silent restore has an old change time, which only a sweep looks behind.
  const findable = (last) => last.content && (last.action !== 'restore' || wasAnnounced(last))
  for (const resource of vendor.checked) {
    const lists = (await pipeline.status()).resources.filter((list) => list.resource === resource)
    if (lists.some(({ strategy }) => strategy === 'nested')) continue
    if (lists.every(({ strategy }) => ['filter', 'sort', 'whole'].includes(strategy)))
      await expectEqual(world, 'ordinary run', resource, findable)
    const rows = await liveRows(world, resource)
    const missed = vendor.all(resource).find(({ id }) => !rows.has(id))
    if (missed) throw await recordFailure(world, 'ordinary run', resource, missed.id, 'the mirror lacks it')
  }
}

export async function expectFoundBySweep(world) {
  const [run] = await world.pipeline.sql`select kind, outcome, error from unitmirror.runs order by id desc limit 1`
  if (run.outcome !== 'succeeded' || run.error !== null) throw failure('sweep succeeds', JSON.stringify(run))
  for (const resource of world.vendor.checked) await expectEqual(world, 'sweep', resource, () => true)
}

export async function expectHealthy({ pipeline }) {
  const { healthy, problems } = await pipeline.status()
  if (!healthy) throw failure('healthy at the end', problems.join('\n'))
}
