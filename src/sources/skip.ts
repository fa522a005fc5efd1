import { UsageError } from '../support/errors.ts'
import type { Parser } from '../support/settings.ts'
import type { Setting } from './kind.ts'
import type { Resource } from './resource.ts'
import type { Connection } from './source.ts'

/** A flag needs some way to say that a stored connection is to skip nothing any more. */
export const SKIP_NOTHING = 'none'

const letters = (name: string): string => name.toLowerCase().replace(/[\s_-]+/g, '')

/** A list that exists only under a skipped one goes with it. */
function isSkipped({ name, parent }: Resource, skipped: string[]): boolean {
  return skipped.includes(name) || (parent !== undefined && skipped.includes(parent.resource))
}

function listNames(resources: Resource[]): Parser<string> {
  const named = (text: string): string | undefined => {
    const given = letters(text.trim().replace(/^public\.|:read$/gi, ''))
    return resources.find(({ name, singular }) => [name, singular].map(letters).includes(given))?.name
  }
  return (text) => {
    if (letters(text) === SKIP_NOTHING) return ''
    // A space may part two names, or the words of one.
    const items = text.split(/[,;\n]/).flatMap((item) => (named(item) ? [item] : item.split(/\s+/).filter(Boolean)))
    const names = items.flatMap((item) => named(item) ?? [])
    if (names.length < items.length)
      throw new UsageError(
        `must be names of lists, separated by commas, from: ${resources.map((r) => r.name).join(', ')}`,
      )
    if (resources.every((resource) => isSkipped(resource, names))) throw new UsageError('must leave some list to read')
    return [...new Set(names)].join()
  }
}

export function skipSetting(resources: Resource[]): Setting {
  return {
    name: 'SKIP',
    description: `lists to leave out on purpose, separated by commas, or ${SKIP_NOTHING}`,
    parse: listNames(resources),
  }
}

export function splitBySkip(all: Resource[], skip = ''): Required<Pick<Connection, 'resources' | 'leftOut'>> {
  const leftOut = all.filter((resource) => isSkipped(resource, skip.split(',')))
  return { leftOut, resources: all.filter((resource) => !leftOut.includes(resource)) }
}
