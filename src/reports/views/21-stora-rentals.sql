create or replace view reports_base.stora_customers as
select connection_id, id as customer_id, full_name as customer_name, email, phone_number as phone
from stora.contacts where deleted_at is null;

create or replace view reports_base.stora_rentals as
select
  connection_id, site_id, id as rental_id, contact_id as customer_id,
  coalesce(starts_at, created_at, synced_at) as starts_at, ends_at
from stora.tenancies where deleted_at is null;

create or replace view reports_base.stora_subscriptions as
select
  s.connection_id,
  coalesce(s.site_id, (select site_id from stora.tenancies t
    where (t.connection_id, t.id) = (s.connection_id, s.tenancy_id))) as site_id,
  s.id as subscription_id,
  coalesce(s.tenancy_id, (select min(id) from stora.tenancies t
    where (t.connection_id, t.subscription_id) = (s.connection_id, s.id) and t.deleted_at is null)) as rental_id,
  s.contact_id as customer_id,
  s.status,
  coalesce(s.status not in ('active', 'cancelled', 'canceled', 'ended'), false) as unknown_status,
  s.billing_period,
  reports_base.stora_periods_per_year(s.billing_period) as periods_per_year,
  coalesce(s.starts_at, s.created_at, s.synced_at) as starts_at,
  coalesce(s.ends_at, case when s.cancelled then least(s.updated_at, s.synced_at) else 'infinity' end) as ends_at
from stora.subscriptions s where s.deleted_at is null;

create or replace view reports_base.stora_charges as
select
  connection_id, subscription_id, coalesce(type = 'unit_type', false) as is_rent, item_id as unit_type_id,
  coalesce(quantity, 1) as quantity, upper(currency) as currency, price_minor * coalesce(quantity, 1) as amount_minor
from stora.subscription_line_items;

create or replace function reports_base.stora_yearly_charges(subscription jsonb)
returns table (currency text, yearly_minor numeric)
language sql immutable parallel safe rows 2
begin atomic
  select upper(line->'price'->>'currency'),
    reports_base.number_in(line->'price'->'amount') * coalesce(reports_base.number_in(line->'quantity'), 1)
      * reports_base.stora_periods_per_year(subscription->>'billing_period')
  from jsonb_path_query(subscription, '$.line_items[*]') as line;
end;

create or replace view reports_base.stora_price_changes as
with versions as (
  -- Every billing cycle makes a version, and few of them change a price. Hashes find those without sorting the rest.
  select connection_id, id, valid_from, sequence,
    jsonb_hash_extended(raw->'line_items', 0) as lines, raw->>'billing_period' as period
  from unitmirror.past_versions where resource = 'subscriptions'
  union all
  select connection_id, id, 'infinity', null, jsonb_hash_extended(raw->'line_items', 0), raw->>'billing_period'
  from stora.subscriptions
), varied as (
  select connection_id, id from versions group by id, connection_id
  having min(lines) <> max(lines) or min(period) <> max(period)
    or count(lines) not in (0, count(*)) or count(period) not in (0, count(*))
), steps as (
  select connection_id, id, sequence, lead(sequence) over later as next_sequence,
    lines is distinct from lead(lines) over later or period is distinct from lead(period) over later as differs
  from versions join varied using (connection_id, id)
  window later as (partition by id, connection_id order by valid_from, sequence)
), pairs as materialized (
  select s.connection_id, s.id, p.valid_to, p.raw as before, coalesce(
    (select raw from unitmirror.past_versions where sequence = s.next_sequence),
    (select raw from stora.subscriptions where (connection_id, id) = (s.connection_id, s.id))) as after
  from steps s join unitmirror.past_versions p using (sequence)
  where s.differs and s.sequence is not null
)
select
  connection_id, id as subscription_id, change.currency,
  -- When Stora says that it changed, or else when we saw it.
  least(reports_base.instant_in(nullif(after->>'updated_at', before->>'updated_at')), valid_to) as changed_at,
  change.yearly_minor
from pairs, lateral (
  select currency, sum(yearly_minor) as yearly_minor
  from (
    select currency, yearly_minor from reports_base.stora_yearly_charges(after)
    union all
    select currency, -yearly_minor from reports_base.stora_yearly_charges(before)
  ) as sides
  group by currency having sum(yearly_minor) <> 0
) as change;

create or replace view reports_base.stora_price_records as
select connection_id, least(min(synced_at - sync_delay), (select min(valid_from) from unitmirror.past_versions p
  where (p.connection_id, p.resource) = (s.connection_id, 'subscriptions'))) as since
from stora.subscriptions s group by connection_id;

create or replace view reports_base.stora_unfinished_orders as
select
  connection_id, site_id, id as order_id, contact_id as customer_id, upper(currency) as currency,
  total_minor::numeric + coalesce(one_time_total_minor, 0) as total_minor,
  -- Stora gives no time of finalizing. It was no later than the last change.
  coalesce(updated_at, created_at, synced_at) as finalized_at
from stora.orders where deleted_at is null and status = 'finalized';
