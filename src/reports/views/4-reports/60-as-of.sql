create or replace function reports.as_of(resource text, id text, at timestamptz, connection text default null)
returns jsonb language plpgsql stable as $$
declare
  records jsonb[] := array(
    select distinct on (h.connection_id) h.raw from unitmirror.history h
    where h.resource = as_of.resource and h.id = as_of.id and (connection is null or h.connection_id = connection)
      and h.valid_from <= at and (h.valid_to is null or h.valid_to > at) and not h.deleted
    order by h.connection_id, h.valid_from desc);
begin
  if cardinality(records) > 1 then
    raise exception 'More than one connection has % %', resource, id
      using hint = 'Name the connection in the fourth argument.';
  end if;
  return records[1];
end $$;

comment on function reports.as_of is
  'A record as we knew it at a time, such as reports.as_of(''units'', ''unit_1'', ''2026-01-31 09:00Z''). '
  'Null before we first saw it, and while it was deleted.';
