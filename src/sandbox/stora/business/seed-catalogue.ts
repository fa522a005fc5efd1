import { priceList } from '../pricing.ts'
import { money, ref, type StoraRecord } from '../values.ts'
import type { World } from './world.ts'

export interface Estate {
  unitTypes: StoraRecord[]
  units: StoraRecord[]
  /** The units that can be let now. */
  vacant: StoraRecord[]
}

const SITE_NAMES = ['Sample North', 'Sample Central', 'Sample Riverside']

const SIZES = [
  { length: 5, width: 5, monthly: 6000 },
  { length: 10, width: 5, monthly: 10_000 },
  { length: 10, width: 7.5, monthly: 13_500 },
  { length: 10, width: 10, monthly: 17_000 },
  { length: 15, width: 10, monthly: 23_000 },
]

const COUPONS = [
  { name: 'First month free', percent: 100 },
  { name: 'Half price for two months', percent: 50, duration: 'repeating', months: 2 },
  { name: 'A tenth off for good', percent: 10, duration: 'forever' },
]

export function seedCatalogue({ store }: World, at: number): void {
  for (const step of [1, 2, 4]) {
    store.create('protection_levels', { cover_level: money(step * 200_000), prices: priceList(400 + step * 400) }, at)
  }
  for (const name of ['New', 'Contacted', 'Quoted']) store.create('deal_stages', { name }, at)
  store.create('product_categories', {}, at)
  for (const coupon of COUPONS) store.create('coupons', coupon, at)
}

export function seedSite({ store, random }: World, index: number, unitCount: number, at: number): Estate {
  const name = SITE_NAMES[index]
  const site = ref(store.create('sites', name ? { name } : {}, at))
  store.create('products', { site }, at)
  const priceLevel = random.int(18, 24) / 20
  const unitTypes = SIZES.map(({ length, width, monthly }) => {
    const fields = {
      site,
      name: `${length * width} sq ft`,
      size_description: `${length} x ${width} ft`,
      dimensions: { length, width, height: 8, measurement_unit: 'ft' },
      prices: priceList(Math.round(monthly * priceLevel)),
      require_security_deposit: length * width >= 75,
    }
    return store.create('unit_types', fields, at)
  })
  const units = Array.from({ length: unitCount }, (_, position) => {
    const fields = {
      site,
      unit_type: ref(random.pick(unitTypes)),
      reference_id: `${String.fromCharCode(65 + (index % 26))}${String(position + 1).padStart(3, '0')}`,
      status: position % 60 === 19 ? 'unavailable' : 'available',
    }
    return store.create('units', fields, at)
  })
  return { unitTypes, units, vacant: random.shuffled(units.filter(({ status }) => status === 'available')) }
}
