-- Stora does not say whether amount_due falls as payments arrive, so each invoice's own figures decide.
create or replace function reports_base.stora_settlement(status text, total numeric, due numeric, paid numeric,
  credited numeric)
returns table (due_minor numeric, paid_minor numeric, unpaid_minor numeric) language sql immutable
begin atomic
  with whole as materialized (
    select case
      when due is null or due = 0 and status in ('void', 'uncollectible') then total - credited
      when status = 'paid' and due = paid then due
      when paid > 0 and due + paid = total - credited then due + paid
      when paid > due and due + paid < total - credited then due + paid
      else due
    end as due_minor
  )
  -- Cash is marked paid by hand, which may leave amount_paid as it was.
  select due_minor, case when status = 'paid' then greatest(paid, due_minor) else paid end,
    case when status = 'paid' then 0 else due_minor - paid end
  from whole;
end;
comment on function reports_base.stora_settlement is
  'What the customer had to pay after credits, what they paid, and the rest. paid and credited must not be null.';

create or replace function reports_base.stora_invoice_lines(
  c reports_facts.connections, invoice text, subscription text, has_period boolean
) returns table (kind text, description text, prorated boolean, quantity numeric, price numeric, discount numeric,
  tax numeric, total numeric, net numeric)
language sql stable
begin atomic
  with lines as (
    select l.*, case
      when l.type = 'security_deposit' or l.description ilike 'security deposit%' then 'deposit'
      when l.type in ('unit_type', 'rent') then 'rent'
      when l.type = 'protection' then 'protection'
      when l.type in ('product', 'custom_product') then 'product'
      -- These are Stripe's words for any line at all.
      when l.type not in ('', 'subscription', 'invoiceitem', 'invoice_item', 'invoice_line_item') then 'other'
      when l.accounting_code = any (c.protection_codes) then 'protection'
      when l.accounting_code = any (c.product_codes) then 'product'
      -- Where rent and an extra cost the same, the first line is taken for the rent.
      else (select p.kind from reports_facts.prices p
        where (p.connection_id, p.subscription_id) = (c.connection_id, subscription) and p.price_minor = l.price_minor
        order by (p.kind = 'rent') = (l.position = 1) desc, p.kind desc limit 1)
    end as shown_kind
    from stora.invoice_line_items l
    where (l.connection_id, l.invoice_id) = (c.connection_id, invoice)
  )
  select
    coalesce(shown_kind, case
      when subscription is null or not has_period then 'other'
      -- Such as boxes sold with the first month.
      when accounting_code <> first_value(accounting_code) over (
        order by (shown_kind = 'rent') is true desc, shown_kind is null desc, price_minor desc nulls last, position)
          then 'other'
      else 'rent' end),
    description, coalesce(proration, false), coalesce(quantity, 1), price_minor * coalesce(quantity, 1),
    coalesce(discount_total_minor, 0), tax_minor, total_minor,
    coalesce(total_excluding_tax_minor, total_minor::numeric - coalesce(tax_minor, 0),
      price_minor * coalesce(quantity, 1) - coalesce(discount_total_minor, 0))
  from lines;
end;

-- Stripe counts periods in UTC, and after a short month goes back to the day on which the subscription began.
create or replace function reports_base.stora_renewal_after(at timestamptz, periods_per_year integer,
  began_at timestamptz)
returns timestamptz language plpgsql immutable as $$
declare
  start timestamp := at at time zone 'UTC';
  renewal timestamp := start + reports_base.period_length(periods_per_year);
begin
  if periods_per_year <= 12 and extract(day from start + interval '1 day') = 1 then
    renewal := renewal + make_interval(days => greatest(0, least(
      coalesce(extract(day from began_at at time zone 'UTC'), 0),
      extract(day from reports_base.month_after(renewal::date) - 1)) - extract(day from renewal))::int);
  end if;
  return renewal at time zone 'UTC';
end $$;

-- History gives the billing period at the time. Before the record began, the next invoice may show another.
create or replace function reports_base.stora_period_paid_for(
  c reports_facts.connections, subscription text, starts_at timestamptz, issued_at timestamptz
) returns integer language sql stable
begin atomic
  select coalesce((
    select reports_base.periods_per_year_of(starts_at::date, next.period_end::date, p.periods_per_year)
    from stora.invoices next
    where issued_at < c.prices_begin
      and (next.connection_id, next.subscription_id, next.period_start) = (c.connection_id, subscription, starts_at)
      and next.period_end < c.prices_begin
        and next.period_end < coalesce(next.finalized_at, next.created_at) + interval '1 day'
      and next.deleted_at is null and not exists (
        select from stora.invoice_line_items
        where (connection_id, invoice_id) = (c.connection_id, next.id) and proration)
    order by next.period_end desc limit 1), p.periods_per_year)
  from reports_facts.prices p
  where (p.connection_id, p.subscription_id) = (c.connection_id, subscription)
    and p.valid_to > issued_at + interval '5 minutes'
  order by p.valid_to limit 1;
end;

-- An invoice's line has no link to a unit type, but its description may hold the type's name.
create or replace function reports_base.stora_units_named(c reports_facts.connections, i reports_facts.invoices,
  usual_items text[])
returns table (items text[], area_sq_ft numeric) language sql stable
begin atomic
  select array_agg(distinct named.unit_type_id order by named.unit_type_id), sum(l.quantity * named.area_sq_ft)
  from reports_base.stora_invoice_lines(c, i.invoice_id, i.subscription_id, true) l
  cross join lateral (
    select unit_type_id, area_sq_ft from reports_base.stora_sizes
    where (connection_id, site_id) = (c.connection_id, i.site_id) and length(unit_type_name) > 2
      and strpos(reports_base.words_in(l.description), reports_base.words_in(unit_type_name)) > 0
    order by length(unit_type_name) desc, unit_type_id = any (usual_items) desc, unit_type_id limit 1
  ) as named
  where l.kind = 'rent' and not l.prorated
  having sum(l.quantity) = i.rent_quantity;
end;
