import { UsageError } from '../support/errors.ts'
import type { SourceKind } from './kind.ts'
import { profileKind } from './profile/index.ts'
import { recordsTable } from './profile/records.ts'
import { storedProfile } from './profile/shipped.ts'
import type { Resource } from './resource.ts'
import { stora } from './stora/index.ts'
import { storedge } from './storedge/index.ts'

/** The vendors that have typed tables. */
export const vendors: SourceKind[] = [stora, storedge]

/** One resource for each mirror table. */
export const tableResources: Resource[] = [...vendors.flatMap((vendor) => vendor.resources), recordsTable]

export function kindOf(source: string, profile?: string): SourceKind {
  const kind = profile ? profileKind(storedProfile(profile)) : vendors.find(({ name }) => name === source)
  if (!kind) throw new UsageError(`This version has no source "${source}". Upgrade unitmirror.`)
  return kind
}
