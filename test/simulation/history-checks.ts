import { isDeepStrictEqual } from 'node:util'
import { isPartOf, keysLacking } from './content.ts'
import { recordFailure } from './failure.ts'

/** A tombstone may be dated from the start of a read that the removal overtook. */
const READ_MS = 1000

const updatedAt = (version) => Date.parse(version?.content.updated_at)

/** Each says what is wrong with one version, given the one before it and the vendor's states of that record. */
const CHECKS = {
  'no false tombstone'({ version, states }) {
    const removal = states.find(({ action }) => action === 'remove')
    return version.deleted && !(removal && removal.at <= version.at + READ_MS) && 'the vendor had not removed it'
  },
  'only real states'({ version, states, vendor }) {
    // A row may be made from an abridged copy. No key may be lost, so that can last only until the first whole one.
    const matches = vendor.abridges ? isPartOf : isDeepStrictEqual
    return !states.some(({ content }) => matches(version.content, content)) && 'the vendor never had this state'
  },
  'no repeated version'({ version, before }) {
    const same = version.deleted === before?.deleted && isDeepStrictEqual(version.content, before.content)
    return same && 'it is the same as the one before'
  },
  'updated_at never goes back'({ version, before, states }) {
    const wentBackAtVendor = states.some(({ action }) => action === 'restore' || action === 'ahead')
    // A tombstone keeps what the row held, and an event that was held up is put in before it.
    return (
      !wentBackAtVendor &&
      !version.deleted &&
      updatedAt(version) < updatedAt(before) &&
      'it is older than the one before'
    )
  },
}

/** What must hold of everything that the mirror has ever shown. */
export async function expectSoundHistory(world) {
  const { vendor, pipeline, truth, switches } = world
  const history = await pipeline.history()
  const strangers = new Set(switches.otherAccount ? vendor.otherAccountIds() : [])
  const stranger = history.find(({ id }) => strangers.has(id))
  if (stranger)
    throw await recordFailure(world, 'no stranger', stranger.resource, stranger.id, "it is another account's")

  for (const { resource, id, before, after } of await pipeline.overwrites()) {
    const lost = keysLacking(after, before)
    if (lost.length > 0)
      throw await recordFailure(world, 'no key lost', resource, id, `the row lost ${lost.join(', ')}`)
  }

  for (const [name, check] of Object.entries(CHECKS)) {
    for (const { resource, id, versions } of history.filter((record) => vendor.checked.includes(record.resource))) {
      const states = truth.statesOf(resource, id)
      for (const [index, version] of versions.entries()) {
        const fault = check({ version, before: versions[index - 1], states, vendor })
        if (fault) throw await recordFailure(world, name, resource, id, `version ${index + 1}: ${fault}`)
      }
    }
  }
}
