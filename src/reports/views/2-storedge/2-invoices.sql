create or replace function reports_base.storedge_service_days(description text, out first_day date, out end_day date)
language plpgsql immutable as $$
declare
  parts integer[] := regexp_match(description,
    '.*\(\s*([0-9]{1,2})/([0-9]{1,2})/([0-9]{4})\s*[-–]\s*([0-9]{1,2})/([0-9]{1,2})/([0-9]{4})');
begin
  first_day := make_date(parts[3], parts[1], parts[2]);
  end_day := make_date(parts[6], parts[4], parts[5]) + 1;
  if end_day - first_day not between 1 and 3660 or parts[3] not between 1971 and 2200 then
    select null, null into first_day, end_day;
  end if;
exception when data_exception then
  select null, null into first_day, end_day;
end $$;
comment on function reports_base.storedge_service_days is
  'The last dates in brackets, month first, as in "Rent (9/13/2023 - 10/12/2023)". Null where there are none.';

create or replace function reports_base.storedge_invoice(c reports_facts.connections, invoice text)
returns setof reports_facts.invoices language sql stable
begin atomic
  with header as materialized (
    select i.facility_id, i.currency, i.ledger_id, i.status, i.kind, i.total_minor::numeric as total, i.synced_at,
      noon.at as finalized_at,
      coalesce(lines.tax, 0) as tax, coalesce(lines.total <> i.total_minor, false) as lines_differ,
      case when i.total_minor is null then 'unknown' when i.voided then 'void'
        when i.status = 'finalized' and i.kind = 'invoice' then 'issued' else 'unknown' end as state,
      coalesce(reports_base.plausible(noon.at, i.synced_at),
        reports_base.plausible(i.created_at, i.synced_at)) as issued_at
    from storedge.invoices i,
      lateral (select (i.finalized_on + time '12:00') at time zone c.time_zone as at) as noon,
      lateral (select sum(tax_total_minor) as tax, sum(total_minor) as total from storedge.invoice_line_items
        where (connection_id, invoice_id) = (c.connection_id, invoice)) as lines
    where (i.connection_id, i.id) = (c.connection_id, invoice) and i.deleted_at is null
      and i.status is distinct from 'draft'
  )
  select c.connection_id, invoice, coalesce(s.owner_id, '') as owner_id, i.facility_id, i.currency, s.customer_id,
    i.ledger_id,
    i.state, i.issued_at, reports_base.local_day(i.issued_at, c.time_zone) as issued_day,
    null::timestamptz, null::date, null::date, i.total, i.tax, 0 as deposit_minor,
    null::numeric, null::numeric, null::numeric, null::date, null::numeric,
    null::numeric, null::numeric, null::numeric, null::numeric, null::numeric, null::numeric,
    false as borrows_tax_ratio,
    reports_base.sentences(
      case when i.total is null then 'Invoice has no amount'
        when i.state = 'unknown' then format('Invoice has the unknown status %L or kind %L', i.status, i.kind) end,
      case when i.lines_differ then 'The invoice''s lines do not add up to its total, which is what the reports '
        'use' end,
      reports_base.unless_plausible('The invoice''s date', i.finalized_at, i.synced_at)) as oddity
  from header i
  left join reports_facts.subscriptions s on (s.connection_id, s.subscription_id) = (c.connection_id, i.ledger_id);
end;

create or replace function reports_base.storedge_entries(c reports_facts.connections, invoice text)
returns setof reports_facts.entries language sql stable
begin atomic
  with lines as materialized (
    select l.total_minor::numeric as amount, coalesce(l.tax_total_minor, 0)::numeric as tax,
      l.description ~* '^\s*rent\M' as is_rent, abs(coalesce(l.discount_amount_minor, 0)::numeric) as discount,
      days.first_day, days.end_day, days.first_day is null as undated
    from storedge.invoice_line_items l, reports_base.storedge_service_days(l.full_description) as days
    where (l.connection_id, l.invoice_id) = (c.connection_id, invoice)
  ), seen as materialized (
    select min(valid_from) as first_at,
      max(valid_to) filter (where raw->'voided' is distinct from 'true') as valid_until
    from (
      select valid_from, valid_to, raw from unitmirror.past_versions
      where (connection_id, resource, id) = (c.connection_id, 'invoices', invoice) and not deleted
      union all
      select synced_at - sync_delay, null, raw from storedge.invoices
      where (connection_id, id) = (c.connection_id, invoice)
    ) as versions
  )
  select c.connection_id, invoice, i.site_id, i.currency, i.state, step.kind,
    reports_base.local_day(step.at, c.time_zone),
    part.undated and step.sign = 1, coalesce(part.amount, 0), step.sign * part.tax, 0,
    step.sign * (coalesce(part.amount, 0) - part.tax),
    case when part.is_rent then part.amount - part.tax end as rent_minor, case when part.is_rent then part.discount end,
    coalesce(part.first_day, i.issued_day), coalesce(part.end_day, i.issued_day + 1), null, null::boolean, null
  from reports_facts.invoices i, seen,
    lateral (
      select * from lines
      union all
      select i.total_minor - coalesce(sum(amount), 0), 0, false, 0, null, null, false from lines
      having i.total_minor <> coalesce(sum(amount), 0)
    ) as part,
    -- storEDGE does not date a void, so history does. One that was there from the start takes its invoice's day.
    lateral (values
      ('billed', 1, coalesce(i.issued_at, seen.first_at)),
      ('voided', -1, case when i.state = 'void'
        then greatest(seen.valid_until, coalesce(i.issued_at, seen.first_at)) end)
    ) as step (kind, sign, at)
  where (i.connection_id, i.invoice_id) = (c.connection_id, invoice) and i.state <> 'unknown' and step.at is not null;
end;
