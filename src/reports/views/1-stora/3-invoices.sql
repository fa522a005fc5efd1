-- One invoice's facts. docs/accounting.md gives these rules in words.
create or replace function reports_base.stora_invoice(c reports_facts.connections, invoice text)
returns setof reports_facts.invoices language sql stable
begin atomic
  with header as materialized (
    select site_id, upper(currency) as currency, contact_id, subscription_id, status, synced_at,
      finalized_at, paid_at, voided_at, period_start, period_end,
      coalesce(reports_base.plausible(finalized_at, synced_at), reports_base.plausible(created_at, synced_at),
        reports_base.plausible(period_start, synced_at)) as issued_at,
      coalesce(reports_base.plausible(period_end, synced_at) - reports_base.plausible(period_start, synced_at)
        between interval '0' and interval '3660 days', false) as has_period,
      coalesce(total_minor, subtotal_minor::numeric + coalesce(tax_minor, 0)) as stated_total, total_minor,
      coalesce(tax_minor, 0)::numeric as tax, amount_due_minor::numeric as due,
      coalesce(amount_paid_minor, 0)::numeric as paid,
      coalesce(pre_payment_credit_notes_amount_minor, 0)::numeric as credited
    from stora.invoices
    where (connection_id, id) = (c.connection_id, invoice) and deleted_at is null and status is distinct from 'draft'
  ), kinds as materialized (
    select kind, prorated, sum(quantity) as quantity, sum(price) as price, sum(discount) as discount,
      sum(price - discount) as amount, sum(l.tax) as tax, sum(l.total) as total, sum(net) as net,
      min(net) as least_amount, max(net) as greatest_amount
    from header h, reports_base.stora_invoice_lines(c, invoice, h.subscription_id, h.has_period) l
    group by kind, prorated
  ), whole as materialized (
    select h.*, m.total, settled.*, reports_base.local_day(h.issued_at, c.time_zone) as issued_day,
      -- Null where the lines give the total in neither way.
      case lines.amount when m.total then true when m.total - h.tax then false end as includes_tax,
      coalesce(m.total in (lines.amount, lines.amount + h.tax, lines.total, lines.net + h.tax),
        coalesce(lines.amount, lines.total, lines.net) is null or m.total is null) as lines_add_up,
      -- Lines that cancel each other out can rightly leave any tax.
      coalesce((abs(h.tax) > abs(m.total) or h.tax * m.total < 0)
        and not coalesce(lines.cancel and lines.tax = h.tax, false), false) as impossible_tax,
      case when coalesce(lines.tax, 0) = 0 then h.tax / nullif(lines.taxable, 0) end as tax_on_every_line,
      coalesce(lines.bills_a_period, true) and h.subscription_id is not null and h.has_period and (
        h.period_start = h.period_end or reports_base.local_day(h.period_end + interval '1 second', c.time_zone)
          <= reports_base.local_day(h.issued_at, c.time_zone)) as looks_back
    from header h,
      reports_base.stora_settlement(h.status, h.stated_total, h.due, h.paid, h.credited) as settled,
      lateral (select coalesce(h.total_minor, case when h.due is not null then settled.due_minor + h.credited end,
        h.stated_total) as total) as m,
      lateral (
        select round(sum(amount)) as amount, sum(tax) as tax, sum(total) as total, round(sum(net)) as net,
          sum(amount) filter (where kind <> 'deposit') as taxable,
          bool_or(kind <> 'deposit' and not prorated) as bills_a_period,
          min(least_amount) < 0 and max(greatest_amount) > 0 as cancel
        from kinds
      ) as lines
  ), parts as materialized (
    select
      coalesce(round(sum(net) filter (where kind = 'deposit')), 0) as deposit,
      coalesce(round(sum(net) filter (where kind = 'rent'), 8), 0) as rent,
      coalesce(sum(discount) filter (where kind = 'rent'), 0) as discount,
      min(price) filter (where kind = 'rent' and not prorated) as rent_price,
      min(quantity) filter (where kind = 'rent' and not prorated) as rent_quantity,
      min(price) filter (where kind = 'protection' and not prorated) as protection_price,
      min(ratio) filter (where kind = 'rent' and not prorated) as rent_ratio,
      min(ratio) filter (where kind = 'protection' and not prorated) as protection_ratio,
      min(ratio) filter (where kind = 'product' and not prorated) as product_ratio
    from (
      select kind, prorated, quantity, price, discount,
        -- On a month for a pound, the rounding of the tax would hide its rate.
        case when amount >= least(1000, price / 4)
          then reports_base.tax_ratio(t.tax, amount, includes_tax) end as ratio,
        case includes_tax when true then amount - t.tax when false then amount else net end as net
      from kinds k, whole,
        lateral (select coalesce(case when kind <> 'deposit' then amount * tax_on_every_line end, k.tax, 0) as tax) as t
    ) as taxed
  ), service as materialized (
    select
      -- A period that ends at 23:59:59 includes that day.
      case when looks_back then period_end + interval '1 second' when has_period then period_start
        else issued_at end as starts_at,
      case when looks_back then coalesce(
        reports_base.stora_renewal_after(period_end,
          reports_base.stora_period_paid_for(c, subscription_id, period_end, issued_at),
          (select starts_at from stora.subscriptions
            where (connection_id, id) = (c.connection_id, whole.subscription_id))),
        period_end + (period_end - period_start))
      when has_period then period_end end + interval '1 second' as ends_at
    from whole
  )
  select
    c.connection_id, invoice, coalesce(s.owner_id, i.contact_id, '') as owner_id,
    coalesce(i.site_id, s.site_id) as site_id,
    i.currency, coalesce(i.contact_id, s.customer_id) as customer_id, i.subscription_id,
    case when i.status in ('open', 'paid', 'void', 'uncollectible') and i.total is not null and not i.impossible_tax
      then i.status else 'unknown' end as state,
    i.issued_at, i.issued_day, service.starts_at, days.first_day,
    greatest(reports_base.local_day(service.ends_at, c.time_zone), days.first_day + 1) as end_day,
    i.total, i.tax, fitted.deposit,
    case when i.lines_add_up then p.rent
      else least(greatest(p.rent, 0), greatest(i.total - i.tax - fitted.deposit, 0)) end as rent_minor,
    reports_base.without_tax(p.discount, coalesce(p.rent_ratio, case when p.discount <> 0 then
      (select tax_ratio from reports_base.tax_of(c.connection_id, i.subscription_id, coalesce(i.site_id, s.site_id),
        'rent', 'infinity'))
    end)) as discount_minor,
    i.paid_minor, reports_base.local_day(reports_base.plausible(i.paid_at, i.synced_at), c.time_zone) as paid_day,
    case when i.status is distinct from 'void' then i.unpaid_minor else 0 end as unpaid_minor,
    case when i.lines_add_up then p.rent_price end, p.rent_quantity, p.protection_price,
    p.rent_ratio, p.protection_ratio, p.product_ratio, p.discount <> 0 and p.rent_ratio is null as borrows_tax_ratio,
    reports_base.sentences(
      case when coalesce(i.status, '') not in ('open', 'paid', 'void', 'uncollectible')
        then format('Invoice has the unknown status %L', i.status) end,
      case when i.total is null then 'Invoice has no amount' end,
      case when i.impossible_tax then 'The invoice''s tax does not fit in its total, so no figure includes it' end,
      case when not i.lines_add_up
        then 'The invoice''s lines do not add up to its total, which is what the reports use' end,
      case when least(i.due, i.paid, i.credited) < 0 or greatest(i.due, i.paid, i.credited) > abs(i.total)
        then 'What is due, paid or credited on the invoice does not fit in its total' end,
      reports_base.unless_plausible('The invoice''s date', i.finalized_at, i.synced_at),
      reports_base.unless_plausible('The invoice''s date of payment', i.paid_at, i.synced_at),
      reports_base.unless_plausible('The day on which the invoice was voided', i.voided_at, i.synced_at),
      coalesce(
        reports_base.unless_plausible('The start of the invoice''s period', i.period_start, i.synced_at),
        reports_base.unless_plausible('The end of the invoice''s period', i.period_end, i.synced_at),
        case when not i.has_period and i.period_start <> i.period_end
          then 'The invoice''s period ends before it starts, or lasts over ten years' end)) as oddity
  from whole i cross join parts p cross join service
  cross join lateral (select reports_base.local_day(service.starts_at, c.time_zone) as first_day) as days
  cross join lateral (
    select case when i.lines_add_up then p.deposit
      else least(greatest(p.deposit, 0), greatest(i.total - i.tax, 0)) end as deposit
  ) as fitted
  left join reports_facts.subscriptions s
    on (s.connection_id, s.subscription_id) = (c.connection_id, i.subscription_id);
end;
