/** What the scenario plants. It is saved beside the dump, so that a later scenario cannot break an older fixture. */
export const CONTENTS = {
  connection: 'north',
  encryptionKey: Buffer.from('made-up key for release fixtures').toString('base64'),
  accessToken: 'made-up-token',
  webhookSecret: 'made-up-webhook-secret',
  readerPassword: 'made-up-password',
  // Small pages, so that a few contacts make a walk.
  sandboxOptions: { maxPageSize: 3 },
  siteWithQueryString: 'site_query_string',
  yearAhead: 'unit_year_ahead',
  manyVersions: 'unit_many_versions',
  tombstone: 'note_deleted',
  forgotten: { contact: 'con_forgotten', ids: ['con_forgotten', 'note_forgotten'], marker: 'to-be-erased' },
  pending: { record: 'task_pending' },
  queued: { record: 'unit_queued' },
  walk: { path: '/2025-09/contacts', nextPage: 3, unreadRecord: 'con_unread' },
}
