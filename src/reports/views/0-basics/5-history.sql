create or replace function reports_base.was_there_at_first(c reports_facts.connections, i reports_facts.invoices, first_seen_at timestamptz)
returns boolean language plpgsql stable as $$
begin
  return coalesce(i.issued_at < c.invoices_begin, false) and not exists (
    select from unitmirror.lists
    where (connection_id, resource) = (c.connection_id, 'invoices') and scope in ('', i.site_id)
      and first_success_at > 'epoch' and first_success_at < first_seen_at);
end $$;
comment on function reports_base.was_there_at_first is
  'Whether an invoice came with the first sync, so that history cannot date what had already happened to it.';
