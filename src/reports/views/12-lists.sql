-- A figure is known only once every list under it has been read to its end. Until then the mirror holds nothing of
-- that list, or just the part that a backfill, a webhook or another record has brought.

create or replace view reports_base.subject_lists (subject, source, resource) as
select subject, source, unnest(resources)
from (values
  ('site_names',      '{sites}',                                          '{facilities}'),
  ('customers',       '{contacts}',                                       '{tenants}'),
  ('unit_type_names', '{unit_types}',                                     '{unit_types}'),
  ('units',           '{units}',                                          '{units}'),
  ('areas',           '{units,unit_types}',                               '{units}'),
  ('list_prices',     '{units,unit_types}',                               '{units}'),
  ('site_currencies', '{unit_types}',                                     '{units}'),
  ('rentals',         '{tenancies}',                                      '{ledgers}'),
  ('allocations',     '{unit_allocations,tenancies}',                     '{ledgers}'),
  ('subscriptions',   '{subscriptions}',                                  '{ledgers}'),
  ('unit_rents',      '{units,unit_allocations,tenancies,subscriptions}', '{units,ledgers}'),
  ('debts',           '{invoices}',                                       '{ledgers}'),
  -- storEDGE lists invoices under each ledger, so they come to an end even while no ledger is known.
  ('invoices',        '{invoices}',                                       '{invoices,ledgers}'),
  ('credits',         '{credit_notes}',                                   '{}'),
  ('orders',          '{orders}',                                         '{}')
) as subjects (subject, stora, storedge),
  lateral (values ('stora', stora::text[]), ('storedge', storedge::text[])) as vendors (source, resources);
comment on view reports_base.subject_lists is 'The lists of each vendor on which each subject of the reports rests.';

create or replace view reports_base.retired as
select array(
  select connection_id || '/' || scope from unitmirror.lists where scope <> '' group by connection_id, scope
  having every(left_out)
) as places;
comment on view reports_base.retired is
  'Facilities taken out of the settings, as connection/facility. Like a removed connection, no report counts them.';

create or replace function reports_base.unless_retired(connection_id text, scope text, places text[]) returns boolean
language sql immutable parallel safe
return reports_base.unless_among(connection_id || '/' || coalesce(scope, ''), places);

create or replace view reports_base.needed_lists as
select c.id as connection_id, coalesce(p.scope, '') as scope, n.subject, n.resource,
  l.last_success_at is not null as is_read
from unitmirror.connections c
join reports_base.subject_lists n using (source)
left join (select distinct connection_id, scope from unitmirror.lists) as p on p.connection_id = c.id
left join unitmirror.lists l on (l.connection_id, l.scope, l.resource) = (c.id, p.scope, n.resource)
where c.removed_at is null
  and reports_base.unless_retired(c.id, p.scope, (select places from reports_base.retired)) is not null;
comment on view reports_base.needed_lists is
  'A row per subject and list that it needs. scope is the facility, or empty where a list covers the whole connection.';

-- A function for the reasons that calendars is one.
create or replace function reports_base.known_subjects() returns jsonb
language sql stable parallel safe security definer
begin atomic
  select jsonb_object_agg(connection_id, scopes) from (
    select connection_id, jsonb_object_agg(scope, known) as scopes from (
      select connection_id, scope, to_jsonb(array(select distinct subject from reports_base.subject_lists))
        - coalesce(array_agg(subject) filter (where not is_read), '{}') as known
      from reports_base.needed_lists group by connection_id, scope
    ) as by_scope group by connection_id
  ) as by_connection;
end;

create or replace function reports_base.known_at(connection_id text, site_id text) returns table (known jsonb)
language sql stable parallel safe rows 1
begin atomic
  select coalesce(scopes -> '', scopes -> site_id, '[]')
  -- The inner select runs once for a query, and the offsets keep the rest to once for a row.
  from (select (select reports_base.known_subjects()) -> connection_id as scopes offset 0) as connection offset 0;
end;
comment on function reports_base.known_at is
  'The subjects that are known at a site. Join it to a report''s rows, and write: case when known ? ''debts'' then ... end.';
