import type { Resource } from '../../resource.ts'
import { billing } from './billing.ts'
import { catalogue } from './catalogue.ts'
import { office } from './office.ts'
import { premises } from './premises.ts'
import { rentals } from './rentals.ts'

export const storaResources: Resource[] = [...premises, ...rentals, ...billing, ...catalogue, ...office]
