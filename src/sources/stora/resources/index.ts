import type { Resource } from '../../resource.ts'
import { priceAdjustments } from './adjustments.ts'
import { billing } from './billing.ts'
import { catalogue } from './catalogue.ts'
import { office } from './office.ts'
import { premises } from './premises.ts'
import { rentals } from './rentals.ts'

/** Price adjustments can take many calls, so no other list waits behind them. */
export const storaResources: Resource[] = [
  ...premises,
  ...rentals,
  ...billing,
  ...catalogue,
  ...office,
  priceAdjustments,
]
