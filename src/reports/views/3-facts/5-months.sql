-- The monthly and daily sums are kept by taking out what some invoices added before, and adding what they add now.
-- Each invoice's share of a month is rounded before it is added, so the result does not depend on the order of changes.

create or replace function reports_base.amounts_of(c reports_facts.connections, invoice text)
returns table (site_id text, currency text, month date, measure text, amount numeric) language sql stable
begin atomic
  -- revenue_by_month restates: it goes by what each invoice is now.
  select site_id, currency, reports_base.month_of(day), measure, amount
  from reports_facts.invoices, lateral (values
    ('documents', issued_day, 1),
    (case state when 'void' then 'now_void' when 'unknown' then 'unknown_records' else 'invoiced' end, issued_day,
      case when state = 'unknown' then 1 else total_minor end),
    ('invoiced_tax', issued_day, case when state not in ('void', 'unknown') then tax_minor end),
    ('invoiced_deposits', issued_day, case when state not in ('void', 'unknown') then deposit_minor end),
    ('now_written_off', issued_day, case when state = 'uncollectible' then unpaid_minor end),
    ('now_paid', coalesce(paid_day, issued_day), case when state <> 'unknown' then paid_minor end)
  ) as measures (measure, day, amount)
  where (connection_id, invoice_id) = (c.connection_id, invoice) and amount <> 0

  -- month_end_close books each entry in its own month.
  union all
  select site_id, currency, reports_base.month_of(day), measure, amount
  from reports_facts.entries, lateral (values
    (case kind when 'unknown' then 'unknown_records' else kind end,
      case kind when 'unknown' then 1 else amount_minor end),
    (case kind when 'billed' then 'undated_lines' when 'from_account_credit' then null else 'undated_records' end,
      undated::int),
    ('tax', case when kind <> 'unknown' then tax_minor end),
    ('deposits', case when kind <> 'unknown' then deposit_minor end),
    ('net_billed', case when kind <> 'unknown' then net_minor end),
    ('documents', case when stands then 1 end),
    ('now_credited', case when stands and kind <> 'unknown' then amount_minor end),
    ('now_credited_tax', case when stands and kind <> 'unknown' then -tax_minor end)
  ) as measures (measure, amount)
  where (connection_id, invoice_id) = (c.connection_id, invoice) and amount <> 0 and measure is not null

  -- Both spread an entry over its days of service, but the close cannot put any of it before the entry's month.
  union all
  select site_id, currency,
    case when measure = 'earned' then greatest(share.month, reports_base.month_of(day)) else share.month end,
    measure, round(amount * share.days / coalesce(end_day - first_day, 1), 8)
  from reports_facts.entries
  left join lateral (
    select month, least(end_day, reports_base.month_after(month)) - greatest(first_day, month) as days
    from reports_base.months(first_day, end_day - 1) as month
    union all
    select null, 1 where first_day is null
  ) as share on true
  cross join lateral (values
    ('earned', net_minor),
    ('now_recognised', case when invoice_state in ('open', 'paid') then net_minor end),
    (case kind when 'billed' then 'rent' else 'rent_credits' end,
      case when invoice_state in ('open', 'paid', 'uncollectible', 'issued') then rent_minor end),
    ('discounts', case when invoice_state in ('open', 'paid', 'uncollectible', 'issued') then discount_minor end),
    ('bad_debt', case when invoice_state = 'uncollectible' then rent_minor end)
  ) as measures (measure, amount)
  where (connection_id, invoice_id) = (c.connection_id, invoice) and amount <> 0 and kind <> 'unknown';
end;

create or replace procedure reports_base.post_amounts(c reports_facts.connections, invoices text[], sign integer)
language plpgsql as $$
begin
  insert into reports_facts.monthly_amounts as sums
  select c.connection_id, site_id, currency, month, measure, trim_scale(sign * sum(amount))
  from unnest(invoices) as invoice, reports_base.amounts_of(c, invoice)
  group by site_id, currency, month, measure
  on conflict on constraint monthly_amounts_key do update set amount = trim_scale(sums.amount + excluded.amount);
  delete from reports_facts.monthly_amounts where connection_id = c.connection_id and amount = 0;

  insert into reports_facts.daily_amounts as sums
  select c.connection_id, site_id, currency, day,
    trim_scale(sign * coalesce(sum(amount_minor) filter (where kind = 'billed'), 0)),
    trim_scale(sign * coalesce(sum(amount_minor) filter (where kind = 'collected'), 0)),
    sign * count(*) filter (where kind = 'collected' and undated)
  from reports_facts.entries
  where connection_id = c.connection_id and invoice_id = any (invoices) and kind in ('billed', 'collected')
  group by site_id, currency, day
  on conflict on constraint daily_amounts_key do update
    set billed_minor = trim_scale(sums.billed_minor + excluded.billed_minor),
      collected_minor = trim_scale(sums.collected_minor + excluded.collected_minor),
      undated_payments = sums.undated_payments + excluded.undated_payments;
  delete from reports_facts.daily_amounts
  where connection_id = c.connection_id and billed_minor = 0 and collected_minor = 0 and undated_payments = 0;
end $$;
