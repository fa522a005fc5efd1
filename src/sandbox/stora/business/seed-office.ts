import { DAY, iso, ref, type StoraRecord, timeOf } from '../values.ts'
import { unitsOf } from './leaving.ts'
import type { World } from './world.ts'

/** The staff's own records: deals, notes, tasks and identity checks. */
export function seedOffice(world: World, tenancies: StoraRecord[], few: number, now: number): void {
  const { store, random } = world
  for (const [index, tenancy] of random
    .shuffled(tenancies)
    .slice(0, few * 6)
    .entries()) {
    const { contact, site } = tenancy
    const movedIn = timeOf(tenancy.starts_at) ?? now
    const recently = Math.max(movedIn, now - random.int(1, 20) * DAY)
    const [unit] = unitsOf(world, tenancy)
    const deal = {
      site,
      stage: ref(random.pick(store.all('deal_stages'))),
      line_items: [{ type: 'unit_type', quantity: 1, item: unit?.unit_type }],
    }
    const lead = ref(store.create('contacts', { source: 'quotation_request' }, recently))
    const outcome = index % 3 === 2 ? { status: 'lost', lost_reason: 'Found space elsewhere' } : {}
    const progress = index % 2 === 1 ? { status: 'completed', completed_at: iso(recently) } : {}

    store.create('deals', { ...deal, contact, status: 'won' }, movedIn)
    store.create('deals', { ...deal, contact: lead, ...outcome }, recently)
    store.create('identity_verifications', { contact }, movedIn)
    store.create('notes', { resource: contact }, recently)
    store.create('tasks', { site, resource: ref(unit), ...progress }, recently)
  }
}
