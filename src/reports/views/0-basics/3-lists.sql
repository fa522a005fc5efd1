-- A figure is known only once every list under it has been read to its end. Until then the mirror holds nothing of
-- that list, or just the part that a backfill, a webhook or another record has brought.

create or replace view reports_base.subjects as
select subject, source, resources
from (values
  ('site_names',      '{sites}',                                          '{facilities}'),
  ('customers',       '{contacts}',                                       '{tenants}'),
  ('unit_type_names', '{unit_types}',                                     '{unit_types}'),
  ('units',           '{units}',                                          '{units}'),
  ('areas',           '{units,unit_types}',                               '{units}'),
  ('list_prices',     '{units,unit_types}',                               '{units}'),
  ('unit_types',      '{unit_types}',                                     '{units}'),
  -- A cancellation may leave its date on only one of the two.
  ('rentals',         '{tenancies,subscriptions}',                        '{ledgers}'),
  ('allocations',     '{unit_allocations,tenancies}',                     '{ledgers}'),
  ('unit_rents',      '{units,unit_allocations,tenancies,subscriptions}', '{units,ledgers}'),
  ('debts',           '{invoices}',                                       '{ledgers}'),
  -- storEDGE lists invoices under each ledger, so they come to an end even while no ledger is known.
  ('invoices',        '{invoices}',                                       '{invoices,ledgers}'),
  ('documents',       '{invoices,credit_notes}',                          '{invoices,ledgers}'),
  -- A subscription tells the kinds of its invoices' lines, and the days that a backward-looking one pays for.
  ('service',         '{invoices,subscriptions}',                         '{invoices,ledgers}'),
  ('past_prices',     '{invoices,subscriptions,tenancies}',               '{ledgers}'),
  -- Without these, prices stand as stated and a column says so, which serves better than no rent at all.
  ('taxes',           '{invoices,subscriptions}',                         null),
  ('payments',        '{invoices}',                                       null),
  ('credits',         '{credit_notes}',                                   null),
  ('scheduled_rises', '{price_adjustments,subscriptions}',                null),
  ('orders',          '{orders}',                                         null),
  ('ledger_history',  null,                                               '{ledgers}')
) as subjects (subject, stora, storedge),
  lateral (values ('stora', stora::text[]), ('storedge', storedge::text[])) as vendors (source, resources)
where resources is not null;
comment on view reports_base.subjects is
  'The lists on which each subject of the reports rests. A subject that a vendor cannot supply has no row, and is '
  'never known.';

create or replace view reports_base.scopes as
select c.id as connection_id, c.source, coalesce(l.scope, '') as scope,
  coalesce(array_agg(l.resource) filter (where l.last_success_at is not null), '{}') as read_lists,
  -- A list that has only just been read may still be on its way into the facts.
  coalesce(array_agg(l.resource) filter (where l.last_success_at is not null
    and (oldest.since is null
      or f.connection_id is not null and oldest.since > coalesce(l.first_success_at, '-infinity'))),
        '{}') as derived_lists
from unitmirror.connections c
left join reports_facts.connections f on f.connection_id = c.id
left join lateral (
  select since from reports_facts.stale where connection_id = c.id order by since limit 1
) as oldest on true
left join unitmirror.lists l on l.connection_id = c.id
where c.removed_at is null
group by c.id, l.scope
having not coalesce(l.scope <> '' and every(l.left_out), false);
comment on view reports_base.scopes is
  'A row per facility, or one with an empty scope where lists cover a whole connection. A removed connection has none, '
  'nor has a facility that was taken out of the settings.';

create or replace view reports_base.needed_lists as
select connection_id, scope, subject, resource, resource = any (read_lists) as is_read,
  resource = any (derived_lists) as is_derived
from reports_base.scopes join reports_base.subjects using (source), unnest(resources) as resource;

-- It runs as its owner because readers cannot see the connections. Not being parallel safe, it also keeps each report
-- in one process: starting another takes longer than a small operator's whole report.
create or replace function reports_base.known_subjects() returns jsonb
language sql stable security definer
begin atomic
  select jsonb_object_agg(connection_id, scopes) from (
    select connection_id, jsonb_object_agg(scope, array(
      select subject from reports_base.subjects where source = s.source and resources <@ s.derived_lists)) as scopes
    from reports_base.scopes s group by connection_id
  ) as by_connection;
end;

create or replace function reports_base.known_at(connection_id text, site_id text) returns table (known jsonb)
language sql stable rows 1
begin atomic
  -- The innermost select runs once for a query, and the CTEs once for a row.
  with connection as materialized (select (select reports_base.known_subjects()) -> connection_id as scopes),
  site as materialized (select coalesce(scopes -> '', scopes -> site_id) as known from connection)
  select known from site where known is not null;
end;
comment on function reports_base.known_at is
  'The subjects that are known at a site. Join it to a report''s rows, and write: case when known ? ''debts'' then '
    '... end. '
  'It gives no row, and so drops the report''s, where the site is no longer kept up to date.';
