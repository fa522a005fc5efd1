-- storEDGE's invoices show no payment. What is owed is the balance on each ledger.

create or replace function reports_base.storedge_bills(c reports_facts.connections, ledger text)
returns table (id text, day date, total_minor bigint) language sql stable
begin atomic
  select id, reports_base.local_day(coalesce(reports_base.plausible(due_on, synced_at),
    reports_base.plausible((finalized_on + time '12:00') at time zone c.time_zone, synced_at)), c.time_zone),
      total_minor
  from storedge.invoices
  where (connection_id, ledger_id) = (c.connection_id, ledger) and deleted_at is null and voided is not true
    and status is distinct from 'draft' and total_minor > 0;
end;

create or replace function reports_base.storedge_debts_on(c reports_facts.connections, owner text, as_of date)
returns table (site_id text, currency text, customer_id text, rental_id text, kind text, due_day date,
  balance_minor numeric)
language sql stable
begin atomic
  with ledgers as materialized (
    select s.site_id, s.currency, s.customer_id, s.rental_id, l.current_account_balance_minor::numeric as balance,
      case when reports_base.plausible(l.paid_through, l.synced_at) is not null then l.paid_through end as paid_through,
      greatest(as_of, reports_base.local_day(l.synced_at, c.time_zone)) as known_on,
      sum(l.current_account_balance_minor)
        over (partition by s.site_id, s.currency, coalesce(s.customer_id, s.rental_id)) as tenant_owes
    from reports_facts.subscriptions s
    join storedge.ledgers l on (l.connection_id, l.id) = (c.connection_id, s.subscription_id)
    where (s.connection_id, s.owner_id) = (c.connection_id, owner)
      and l.current_account_balance_minor is distinct from 0
  ), bills as materialized (
    -- Payments settle the oldest invoices first, so a balance lies on the newest that have fallen due.
    select l.rental_id, b.*, sum(b.total_minor)
      over (partition by l.rental_id order by b.day desc, b.id) - b.total_minor as newer
    from ledgers l, reports_base.storedge_bills(c, l.rental_id) b
    where l.balance > 0 and (b.day <= l.known_on
      -- Where rent is paid up to date, a balance that covers the next invoice must be that one.
      or l.paid_through >= l.known_on and b.day > l.paid_through and l.balance >= b.total_minor)
  ), parts as (
    select l.*, part.* from ledgers l, lateral (
      select day, id, least(total_minor, l.balance - newer) as amount from bills
      where rental_id = l.rental_id and newer < l.balance
      union all
      -- What no invoice explains is at least as old as they are.
      select least(min(day), case when l.paid_through < l.known_on then l.paid_through + 1 end), null,
        l.balance - coalesce(sum(total_minor), 0)
      from bills where rental_id = l.rental_id having l.balance > coalesce(sum(total_minor), 0)
    ) as part
  ), owed as materialized (
    -- Credit on the tenant's other ledgers settles the oldest in the same way.
    select site_id, currency, customer_id, rental_id, day, least(amount, tenant_owes - newer) as amount
    from (
      select *, sum(amount) over (partition by site_id, currency, coalesce(customer_id, rental_id)
        order by day desc nulls last, rental_id, id) - amount as newer
      from parts
    ) as ordered
    where newer < tenant_owes
  )
  select site_id, currency, customer_id, rental_id, 'owed', day, amount from owed
  union all
  select site_id, currency, customer_id, rental_id,
    case when balance is null then 'unknown' else 'offset' end, null, rest.amount
  from ledgers l,
    lateral (select l.balance - coalesce(sum(amount), 0) as amount from owed where rental_id = l.rental_id) as rest
  where rest.amount is distinct from 0;
end;

-- A balance that stays the same moves on to each invoice as that falls due.
create or replace function reports_base.storedge_debts(c reports_facts.connections, owner text)
returns setof reports_facts.debts language sql stable
begin atomic
  with days as (
    select date '-infinity' as day
    union
    select later.day from reports_facts.subscriptions s
    join storedge.ledgers l on (l.connection_id, l.id) = (c.connection_id, s.subscription_id)
    cross join lateral (select day
      from reports_base.storedge_bills(c, l.id) union all select l.paid_through + 1) as later
    where (s.connection_id, s.owner_id) = (c.connection_id, owner) and l.current_account_balance_minor > 0
      and later.day > reports_base.local_day(l.synced_at, c.time_zone)
  ), spans as (
    select day, lead(day, 1, 'infinity') over (order by day) as next_day from days
  )
  select c.connection_id, owner, d.*, day::timestamp at time zone c.time_zone,
    next_day::timestamp at time zone c.time_zone
  from spans, reports_base.storedge_debts_on(c, owner, day) d;
end;

create or replace function reports_base.storedge_balance_steps(c reports_facts.connections, owner text)
returns setof reports_facts.balance_steps language sql stable
begin atomic
  with changes as (
    select s.site_id, s.currency, coalesce(s.customer_id, s.rental_id) as tenant, v.valid_from,
      b.balance - lag(b.balance, 1, 0) over (partition by s.subscription_id order by v.valid_from, v.sequence) as change
    from reports_facts.subscriptions s, reports_base.storedge_ledger_versions(c.connection_id, s.subscription_id) v,
      lateral (select coalesce(round(100 * reports_base.number_in(v.raw->'current_account_balance')),
        0) as balance) as b
    where (s.connection_id, s.owner_id) = (c.connection_id, owner)
  ), month_ends as (
    select site_id, currency, tenant, min(valid_from) as at, reports_base.local_month(valid_from, c.time_zone) as month,
      greatest(sum(sum(change)) over (partition by site_id, currency, tenant order by min(valid_from)), 0) as owed
    from changes group by site_id, currency, tenant, month
  )
  -- A first step of nothing is kept, since it shows when the record begins.
  select c.connection_id, owner, site_id, currency, at, month, 'ledger_receivables', owed - coalesce(owed_before, 0)
  from (select *, lag(owed) over (partition by site_id, currency, tenant order by month) as owed_before
    from month_ends) as compared
  where owed is distinct from owed_before;
end;
