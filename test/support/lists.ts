/** For tests that write mirror rows themselves: every list that the reports need counts as read. */
export function markListsRead(sql) {
  return sql`insert into unitmirror.lists (connection_id, resource, last_success_at)
    select distinct connection_id, resource, now() from reports_base.needed_lists on conflict do nothing`
}
