import { buildOperator, daysFromNow } from '../operator.ts'
import { CONTENTS } from './contents.ts'

/** The vendor's records before the first sync. */
export async function plantRecords(sandbox) {
  const { siteWithQueryString, yearAhead, manyVersions, tombstone, forgotten, pending, queued, walk } = CONTENTS
  await buildOperator(sandbox, {
    id: siteWithQueryString,
    directions: { google_maps_url: 'https://maps.example.com/?q=1+Sample+Road&zoom=15' },
    images: { default: 'https://images.example.com/site.jpg?expires=1700000000&signature=made-up' },
  })
  const create = (resource, fields, days = -30) =>
    sandbox.store.create(resource, { created_at: daysFromNow(days), ...fields })
  create('units', { id: yearAhead, updated_at: daysFromNow(365) })
  create('units', { id: manyVersions })
  create('units', { id: queued.record })
  create('tasks', { id: pending.record })
  create('notes', { id: tombstone })

  const [id, note] = forgotten.ids
  create('contacts', { id, full_name: `Customer ${forgotten.marker}`, email: `${forgotten.marker}@example.com` })
  create('notes', { id: note, resource: { id }, content: `A remark ${forgotten.marker}` })
  create('invoices', { contact: { id }, subscription: null })

  // The oldest contact is on the last page.
  create('contacts', { id: walk.unreadRecord }, -100)
  for (let days = -7; days < 0; days += 1) create('contacts', {}, days)
}
