import type { Random } from '../../random.ts'
import type { StoraOptions } from '../options.ts'
import type { ResourceName } from '../resources.ts'
import type { Store } from '../store.ts'

/** What the steps of the business act on. Seeding and live actions share the steps, and differ in `announce`. */
export interface World {
  store: Store
  options: StoraOptions
  random: Random
  announce(type: string, resource: ResourceName, id: string): void
}
