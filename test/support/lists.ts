/** For tests that write mirror rows themselves: every list that the reports need counts as read, and the reports catch up. */
export async function markListsRead(sql) {
  await sql`insert into unitmirror.lists (connection_id, resource, last_success_at)
    select distinct connection_id, resource, now() from reports_base.needed_lists on conflict do nothing`
  await sql`select reports_base.refresh_facts(id) from unitmirror.connections`
}
