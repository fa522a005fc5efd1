import type { SourceKind } from './kind.ts'
import type { Resource } from './resource.ts'
import { stora } from './stora/index.ts'

/** The vendors that have typed tables. */
export const vendors: SourceKind[] = [stora]

/** One resource for each mirror table. */
export const tableResources: Resource[] = vendors.flatMap((vendor) => vendor.resources)
