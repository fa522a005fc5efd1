create or replace view reports_base.stora_customers as
select connection_id, id as customer_id, full_name as customer_name, email, phone_number as phone
from stora.contacts where deleted_at is null;

create or replace view reports_base.stora_unfinished_orders as
select
  connection_id, site_id, id as order_id, contact_id as customer_id, upper(currency) as currency,
  total_minor::numeric + coalesce(one_time_total_minor, 0) as total_minor,
  -- Stora gives no time of finalizing. It was no later than the last change.
  coalesce(updated_at, created_at, synced_at) as finalized_at
from stora.orders where deleted_at is null and status = 'finalized';

create or replace function reports_base.stora_subscription_versions(connection text, subscription text)
returns table (valid_from timestamptz, sequence bigint, raw jsonb)
language sql stable
begin atomic
  select valid_from, sequence, raw from unitmirror.past_versions
  where (connection_id, resource, id) = (connection, 'subscriptions', subscription) and not deleted
  union all
  select synced_at - sync_delay, null, raw from stora.subscriptions
  where (connection_id, id) = (connection, subscription);
end;

-- The first version that shows the cancellation dates it, so that no later edit moves it.
create or replace function reports_base.stora_cancelled_at(connection text, subscription text) returns timestamptz
language sql stable
begin atomic
  select least(reports_base.plausible(reports_base.instant_in(raw->>'updated_at'), valid_from), valid_from)
  from (
    select *, every(coalesce(raw->'cancelled' = 'true', false))
      over (order by valid_from desc, sequence desc) as for_good
    from reports_base.stora_subscription_versions(connection, subscription)
  ) as versions
  where for_good order by valid_from, sequence limit 1;
end;

create or replace function reports_base.stora_subscription(c reports_facts.connections, subscription text)
returns setof reports_facts.subscriptions language sql stable
begin atomic
  with linked as materialized (
    select s.*,
      coalesce(s.tenancy_id, (select min(id) from stora.tenancies
        where (connection_id, subscription_id) = (c.connection_id, subscription) and deleted_at is null)) as rental_id,
      coalesce(reports_base.plausible(s.starts_at, s.synced_at), reports_base.plausible(s.created_at, s.synced_at),
        (select min(valid_from) from reports_base.stora_subscription_versions(c.connection_id,
          subscription))) as begins_at
    from (
      select site_id, contact_id, tenancy_id, status, billing_period, cancelled, starts_at, ends_at, created_at,
        synced_at
      from stora.subscriptions where (connection_id, id) = (c.connection_id, subscription) and deleted_at is null
    ) as s
  )
  select
    c.connection_id,
    coalesce(t.contact_id, case when t.id is null then s.contact_id end, '') as owner_id,
    coalesce(s.site_id, t.site_id) as site_id,
    (select min(upper(currency)) from stora.subscription_line_items
      where (connection_id, subscription_id) = (c.connection_id, subscription)) as currency,
    subscription, s.rental_id, s.contact_id, s.status,
    coalesce(s.status not in ('active', 'cancelled', 'canceled', 'ended'), false) as unknown_status,
    s.billing_period, s.begins_at,
    coalesce(reports_base.plausible(s.ends_at, s.synced_at), case when s.cancelled then coalesce(
      -- It ended with its tenancy, or when another subscription took over.
      least(reports_base.plausible(t.ends_at, t.synced_at), (
        select min(starts_at) from stora.subscriptions
        where (connection_id, tenancy_id) = (c.connection_id, s.rental_id) and deleted_at is null
          and id <> subscription and reports_base.plausible(starts_at, synced_at) >= s.begins_at)),
      reports_base.stora_cancelled_at(c.connection_id, subscription)) end, 'infinity') as ends_at,
    reports_base.local_day(s.begins_at, c.time_zone) as renews_on,
    null::date as last_rise_on, false as rise_exempt, false as prices_exclude_tax,
    reports_base.sentences(
      reports_base.unless_plausible('The subscription''s start', s.starts_at, s.synced_at),
      reports_base.unless_plausible('The subscription''s end', s.ends_at, s.synced_at)) as oddity
  from linked s
  left join stora.tenancies t on (t.connection_id, t.id) = (c.connection_id, s.rental_id) and t.deleted_at is null;
end;

create or replace function reports_base.stora_prices(connection text, subscription text)
returns setof reports_facts.prices language sql stable
begin atomic
  with versions as materialized (
    select valid_from, sequence, raw->'line_items' as lines, raw->>'billing_period' as period,
      raw->>'updated_at' as updated
    from reports_base.stora_subscription_versions(connection, subscription)
  ), changes as (
    -- Every billing cycle makes a version, and few of them change a price.
    select valid_from, sequence, lines, period,
      -- When Stora says that it changed, or else when we saw it.
      case when is_first then '-infinity' else least(
        reports_base.plausible(reports_base.instant_in(nullif(updated, updated_before)), valid_from),
          valid_from) end as at
    from (
      select *, row_number() over earlier = 1 as is_first, lag(updated) over earlier as updated_before,
        (lines, period) is distinct from (lag(lines) over earlier, lag(period) over earlier) as differs
      from versions window earlier as (order by valid_from, sequence)
    ) as compared
    where is_first or differs
  ), spans as (
    -- A version that Stora dates before an earlier one overrides it from then on.
    select lines, period, at, coalesce(min(at) over (order by valid_from, sequence
      rows between 1 following and unbounded following), 'infinity') as until
    from changes
  )
  select connection, subscription, at, until, reports_base.stora_periods_per_year(period),
    case when line->>'type' = 'unit_type' then 'rent' when line->>'type' = 'protection' then 'protection'
      when line is not null then 'product' end as kind,
    line->'item'->>'id' as item_id,
    coalesce(reports_base.number_in(line->'quantity'), 1) as quantity,
    upper(left(line->'price'->>'currency', 100)) as currency,
    reports_base.number_in(line->'price'->'amount') as price_minor,
    (select area_sq_ft from reports_base.stora_sizes
      where line->>'type' = 'unit_type'
        and (connection_id, unit_type_id) = (connection, line->'item'->>'id')) as area_sq_ft
  from spans
  left join jsonb_array_elements(case when jsonb_typeof(lines) = 'array' then lines end) as line on true
  where at < until;
end;

create or replace function reports_base.stora_rental(c reports_facts.connections, rental text)
returns setof reports_facts.rentals language sql stable
begin atomic
  select c.connection_id, coalesce(t.contact_id, '') as owner_id, t.site_id,
    coalesce(billed.currency, (select currency from reports_base.stora_site_currencies
      where (connection_id, site_id) = (c.connection_id, t.site_id))) as currency,
    t.id, t.contact_id,
    coalesce(reports_base.plausible(t.starts_at, t.synced_at),
      case when t.starts_at is not null then billed.starts_at end,
      reports_base.plausible(t.created_at, t.synced_at), seen.at) as starts_at,
    coalesce(reports_base.plausible(t.ends_at, t.synced_at), billed.ends_at, 'infinity') as ends_at,
    reports_base.plausible(t.ends_at, t.synced_at) as stated_ends_at,
    seen.at as first_seen_at,
    reports_base.sentences(
      reports_base.unless_plausible('The tenancy''s start', t.starts_at, t.synced_at),
      reports_base.unless_plausible('The tenancy''s end', t.ends_at, t.synced_at)) as oddity
  from stora.tenancies t,
    lateral (
      select min(currency) as currency, min(starts_at) as starts_at, max(ends_at) as ends_at
      from reports_facts.subscriptions where (connection_id, rental_id) = (c.connection_id, rental)
    ) as billed,
    lateral (
      select least(min(valid_from), t.synced_at - t.sync_delay) as at
      from unitmirror.past_versions where (connection_id, resource, id) = (c.connection_id, 'tenancies', rental)
    ) as seen
  where (t.connection_id, t.id) = (c.connection_id, rental) and t.deleted_at is null;
end;
