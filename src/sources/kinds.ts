import { UsageError } from '../support/errors.ts'
import type { SourceKind } from './kind.ts'
import type { Resource } from './resource.ts'
import { stora } from './stora/index.ts'

/** The vendors that have typed tables. */
export const vendors: SourceKind[] = [stora]

/** One resource for each mirror table. */
export const tableResources: Resource[] = vendors.flatMap((vendor) => vendor.resources)

export function kindOf(source: string, _values: Record<string, string>): SourceKind {
  const kind = vendors.find(({ name }) => name === source)
  if (!kind)
    throw new UsageError(`There is no source "${source}". Use one of: ${vendors.map(({ name }) => name).join(', ')}.`)
  return kind
}
