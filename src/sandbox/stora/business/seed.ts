import { vendorTime } from '../options.ts'
import { DAY } from '../values.ts'
import { seedAdjustments } from './seed-adjustments.ts'
import { seedCatalogue, seedSite } from './seed-catalogue.ts'
import { seedHistory } from './seed-history.ts'
import { seedOffice } from './seed-office.ts'
import { seedPayments } from './seed-payments.ts'
import { seedPendingBookings, seedTroubledTenancies } from './seed-trouble.ts'
import type { World } from './world.ts'

export interface OperatorSize {
  sites: number
  unitsPerSite: number
  months: number
}

/** An operator whose sites opened `months` ago and have been filling since. A very small one lacks some anomalies. */
export function seedOperator(world: World, { sites, unitsPerSite, months }: OperatorSize): void {
  const now = vendorTime(world.options)
  const days = Math.round((months * 365) / 12)
  const opened = (Math.floor(now / DAY) - days) * DAY
  const few = Math.min(10, Math.ceil((sites * unitsPerSite) / 180))
  const earlierInvoices = new Set(world.store.all('invoices').map(({ id }) => id))

  seedCatalogue(world, opened)
  const estates = Array.from({ length: sites }, (_, index) => seedSite(world, index, unitsPerSite, opened))
  const tenancies = estates.flatMap((estate) => seedHistory(world, estate, opened, days, now))
  seedPendingBookings(world, estates, few, now)
  const unpaidSince = seedTroubledTenancies(world, tenancies, few, now)
  seedPayments(
    world,
    world.store.all('invoices').filter(({ id }) => !earlierInvoices.has(id)),
    unpaidSince,
    now,
  )
  seedOffice(world, tenancies, few, now)
  seedAdjustments(world, tenancies, few, now)
}
