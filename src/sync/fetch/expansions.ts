import { isRefusal } from '../../upstream/errors.ts'
import { type List, saveAbilities } from '../lists.ts'
import type { Session } from '../session.ts'

/**
 * Makes a read with as many of the wanted expansions as the vendor allows. A refusal does not say which one is at
 * fault, so after one they are tried singly, each on a read that was needed anyway.
 */
export async function withExpansions<T>(
  session: Session,
  list: List,
  wanted: string[],
  read: (expand: string[]) => Promise<T>,
): Promise<T> {
  const known = list.abilities.expansions
  const accepted = wanted.filter((name) => known?.accepted.includes(name))
  const untried = wanted.filter((name) => !accepted.includes(name) && !known?.refused.includes(name))
  const trial = known ? untried.slice(0, 1) : untried
  const expand = [...accepted, ...trial]
  const remember = (expansions: NonNullable<typeof known>): Promise<void> =>
    saveAbilities(session.sql, list, { expansions })
  try {
    const result = await read(expand)
    if (known && trial.length > 0) await remember({ ...known, accepted: [...known.accepted, ...trial] })
    return result
  } catch (error) {
    if (expand.length === 0 || !isRefusal(error, 'forbidden', 'invalid')) throw error
    // If this fails too, the expansions were not the cause.
    const plain = await read([])
    const refused = known?.refused ?? []
    const culprit = trial.length === 1 ? trial : expand.length === 1 ? expand : []
    await remember({ accepted: trial.length === 1 ? (known?.accepted ?? []) : [], refused: [...refused, ...culprit] })
    session.log.info({ resource: list.resource.name, expand }, 'An expansion was refused; reading without it')
    return plain
  }
}

/** The one expansion that walks ask for: a nested list, which would otherwise cost a call per record. */
export function nestedExpansions(session: Session, list: List): string[] {
  return session.connection.resources.flatMap(({ parent }) =>
    parent?.resource === list.resource.name && parent.field ? [parent.field] : [],
  )
}
