import type { Resource } from '../../resource.ts'
import { moneyIn } from './declare.ts'
import { premises } from './premises.ts'
import { rentals } from './rentals.ts'

export function storedgeResources(currency: string): Resource[] {
  return [...premises(moneyIn(currency)), ...rentals(moneyIn(currency))]
}
