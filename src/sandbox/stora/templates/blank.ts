import type { StoraOptions } from '../options.ts'
import type { ResourceName } from '../resources.ts'
import type { Fields } from '../values.ts'

export interface Blank {
  /** Counts from 1 within the resource. */
  serial: number
  /** The serial as four digits or more. */
  label: string
  at: number
  options: StoraOptions
  /** What the caller will lay over the template, so that the rest can agree with it. */
  given: Fields
  /** A stub for the oldest record of a resource, or null if it has none. */
  first(resource: ResourceName): { id: string } | null
}

export type Template = (blank: Blank) => Fields

export const CONTRACT_TEMPLATE = { id: 'ctpl_00000000000000c1' }
