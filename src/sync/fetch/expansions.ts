import type { Resource } from '../../sources/resource.ts'
import { isRefusal } from '../../upstream/errors.ts'
import { type List, nestedUnder, saveAbilities } from '../lists.ts'
import { type Session, unbroken } from '../session.ts'
import { noteRefusal, noteWorking } from './refusals.ts'

/**
 * Makes a read with as many of the wanted expansions as the vendor allows. A refusal does not say which one is at
 * fault, so after one they are tried singly, each on a read that was needed anyway.
 */
export async function withExpansions<T extends object>(
  session: Session,
  list: List,
  wanted: string[],
  read: (expand: string[]) => Promise<T>,
): Promise<T> {
  const known = list.abilities.expansions
  const { accepted = [], refused = [] } = known ?? {}
  const untried = wanted.filter((name) => !accepted.includes(name) && !refused.includes(name))
  const trial = known ? untried.slice(0, 1) : untried
  const expand = [...wanted.filter((name) => accepted.includes(name)), ...trial]
  if (expand.length === 0) return read([])
  const remember = (expansions: typeof known): Promise<void> => saveAbilities(session.sql, list, { expansions })
  const expanded = async (): Promise<T | undefined> => {
    try {
      const result = await read(expand)
      if (trial.length > 0) await remember({ accepted: [...accepted, ...trial], refused })
      await noteWorking(session, list, 'expansions')
      return result
    } catch (error) {
      if (isRefusal(error, 'forbidden', 'invalid')) return undefined
      throw error
    }
  }

  const first = await expanded()
  if (first) return first
  // If this fails too, the expansions were not the cause. If it works, a passing fault may just have passed.
  const plain = await unbroken(session, () => read([]))
  const second = known || trial.length === 1 ? await unbroken(session, expanded) : undefined
  if (second) return second
  if (trial.length > 0) await remember({ accepted, refused: trial.length === 1 ? [...refused, ...trial] : refused })
  else if (!(await noteRefusal(session, list, 'expansions'))) await remember({ accepted: [], refused })
  session.log.info({ resource: list.resource.name, expand }, 'An expansion was refused; reading without it')
  return plain
}

/** The relations to expand when a pending record is read, less those that lead to a list which is left out. */
export function relatedExpansions({ connection }: Session, { expand = [], relations }: Resource): string[] {
  const isLeftOut = (target?: string | null): boolean =>
    connection.leftOut?.some(({ name }) => name === target) ?? false
  return expand.filter((field) => !isLeftOut(relations.find(({ path }) => path[0] === field)?.target))
}

/** The one expansion that walks ask for: a nested list, which would otherwise cost a call per record. */
export function nestedExpansions(session: Session, list: List): string[] {
  return nestedUnder(session, list).flatMap(({ parent }) => parent?.field || [])
}
