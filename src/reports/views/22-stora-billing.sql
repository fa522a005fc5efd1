-- The indexes that these views rely on are declared in src/sources/stora/resources/billing.ts. A column that is read
-- from every invoice must be in the covering one.

-- Stora does not say whether amount_due falls as payments arrive, so each invoice's own figures decide.
create or replace function reports_base.stora_due_is_net(due bigint, paid bigint, credited bigint, total bigint)
returns boolean language sql immutable parallel safe
return paid > 0 and due = total - coalesce(credited, 0) - paid;

create or replace view reports_base.stora_invoices as
select
  connection_id, site_id, id as invoice_id, currency,
  case when status in ('paid', 'open') then 'issued' when status in ('void', 'uncollectible') then status
    else 'unknown' end as state,
  coalesce(finalized_at, created_at, period_start) as issued_at,
  paid_at,
  coalesce(period_start, finalized_at, created_at) as service_starts_at,
  -- A period that ends at 23:59:59 includes that day.
  case when period_start is not null then period_end + interval '1 second' end as service_ends_at,
  coalesce(
    total_minor,
    case when reports_base.stora_due_is_net(
        amount_due_minor, amount_paid_minor, pre_payment_credit_notes_amount_minor, subtotal_minor + tax_minor
      ) or amount_paid_minor > amount_due_minor then amount_paid_minor else 0
    end + amount_due_minor + coalesce(pre_payment_credit_notes_amount_minor, 0),
    subtotal_minor + coalesce(tax_minor, 0)
  ) as total_minor,
  coalesce(tax_minor, 0) as tax_minor,
  coalesce(amount_paid_minor, 0) as paid_minor,
  true as has_service_days, true as has_credit_notes
from stora.invoices where deleted_at is null and status is distinct from 'draft';

create or replace view reports_base.stora_deposits as
select connection_id, invoice_id,
  sum(coalesce(total_excluding_tax_minor, total_minor, price_minor * coalesce(quantity, 1)))::bigint as deposit_minor
from stora.invoice_line_items
where type = 'security_deposit' or description ilike 'security deposit%'
group by connection_id, invoice_id;

create or replace view reports_base.stora_credits as
select
  n.connection_id, n.site_id, n.invoice_id, upper(n.currency) as currency,
  case when n.status = 'issued' then 'issued' else 'unknown' end as state,
  n.created_at as issued_at,
  coalesce(n.total_minor, n.subtotal_minor + coalesce(lines.tax_minor, 0)) as total_minor,
  -- A credit note states no tax of its own, and its subtotal may be before discounts.
  least(n.subtotal_minor, n.total_minor - coalesce(lines.tax_minor, 0)) as net_minor
from stora.credit_notes n
left join (
  select connection_id, credit_note_id, sum(tax_minor)::bigint as tax_minor
  from stora.credit_note_line_items group by connection_id, credit_note_id
) as lines on (lines.connection_id, lines.credit_note_id) = (n.connection_id, n.id)
where n.deleted_at is null and coalesce(n.status, '') not in ('void', 'voided', 'draft');

create or replace view reports_base.stora_receivables as
select
  i.connection_id, coalesce(i.site_id, s.site_id) as site_id, i.id as record_id,
  coalesce(i.contact_id, s.customer_id) as customer_id, s.rental_id, upper(i.currency) as currency,
  i.status, i.status is distinct from 'open' as unknown_status,
  coalesce(i.finalized_at, i.created_at, i.period_start) as due_at,
  case
    when reports_base.stora_due_is_net(i.amount_due_minor, i.amount_paid_minor, credited, total) then i.amount_due_minor
    else coalesce(i.amount_due_minor, total - credited)::numeric - coalesce(i.amount_paid_minor, 0)
  end as balance_minor
from stora.invoices i
cross join lateral (
  select coalesce(i.total_minor, i.subtotal_minor + coalesce(i.tax_minor, 0)) as total,
    coalesce(i.pre_payment_credit_notes_amount_minor, 0) as credited
) as billed
left join reports_base.stora_subscriptions s
  on (s.connection_id, s.subscription_id) = (i.connection_id, i.subscription_id)
where i.deleted_at is null and (i.status is null or i.status not in ('draft', 'paid', 'uncollectible', 'void'));
