-- Stora dates neither a part payment nor a write-off, so history does. Each version of an invoice books its
-- difference from the one before, which is why nothing that happens later can change a past month.

create or replace function reports_base.stora_credit_entries(c reports_facts.connections, invoice text)
returns setof reports_facts.entries language sql stable
begin atomic
  with notes as materialized (
    select n.id, n.site_id, upper(n.currency) as currency, n.type, n.status, n.created_at, n.synced_at,
      coalesce(n.status, '') in ('void', 'voided') as is_void, seen.*, amounts.total, lines.deposit,
      -- A credit note states no tax of its own, and its subtotal may be before discounts.
      least(n.subtotal_minor, amounts.total - lines.tax) as net
    from (
      select * from stora.credit_notes where (connection_id, invoice_id) = (c.connection_id, invoice)
      union all
      select * from stora.credit_notes where (connection_id, id) = (c.connection_id, invoice) and invoice_id is null
    ) as n,
      lateral (
        select coalesce(sum(tax_minor), 0) as tax, sum(amount_minor) filter (
          where type = 'security_deposit' or description ilike 'security deposit%') as deposit
        from stora.credit_note_line_items where (connection_id, credit_note_id) = (c.connection_id, n.id)
      ) as lines,
      lateral (select coalesce(n.total_minor, n.subtotal_minor + lines.tax) as total) as amounts,
      lateral (
        select least(min(valid_from), n.synced_at - n.sync_delay) as first_seen_at,
          max(valid_to) filter (where raw->>'status' = 'issued') as issued_until
        from unitmirror.past_versions where (connection_id, resource, id) = (c.connection_id, 'credit_notes', n.id)
      ) as seen
    where n.deleted_at is null and n.status is distinct from 'draft'
  )
  select
    c.connection_id, invoice, coalesce(i.site_id, n.site_id), coalesce(n.currency, i.currency), i.state,
    case when coalesce(n.status, '') not in ('issued', 'void', 'voided') or n.total is null
      or n.currency <> i.currency then 'unknown'
      when n.type = 'post_payment'
        or n.type is null and i.paid_day <= reports_base.local_day(n.created_at, c.time_zone) then 'refunded'
          else 'credited' end as kind,
    reports_base.local_day(step.at, c.time_zone) as day, false as undated, step.sign * n.total as amount_minor,
    -step.sign * (n.total - n.net) as tax_minor, -step.sign * d.deposit as deposit_minor,
    -step.sign * (n.net - d.deposit) as net_minor,
    -step.sign * round((n.net - d.deposit) * i.rent_minor / nullif(i.total_minor - i.tax_minor - i.deposit_minor, 0),
      8) as rent_minor,
    null::numeric as discount_minor, i.first_day, i.end_day, n.id, not n.is_void as stands,
    case when not n.is_void then reports_base.sentences(
      case when n.status is distinct from 'issued' then format('Credit note has the unknown status %L', n.status) end,
      case when n.total is null then 'Credit note has no amount' end,
      case when n.currency <> i.currency then 'Credit note is in another currency than its invoice' end,
      reports_base.unless_plausible('The credit note''s date', n.created_at, n.synced_at)) end as oddity
  from notes n
  left join reports_facts.invoices i on (i.connection_id, i.invoice_id) = (c.connection_id, invoice)
  -- Unless its lines name the deposit, a credit is shared between that and the rest of the invoice.
  cross join lateral (
    select coalesce(case when n.deposit is not null then least(n.deposit, n.net, i.deposit_minor)
      else round(n.net * i.deposit_minor / nullif(i.total_minor - i.tax_minor, 0)) end, 0) as deposit
  ) as d
  cross join lateral (values
    (1, coalesce(reports_base.plausible(n.created_at, n.synced_at), n.first_seen_at)),
    (-1, case when n.is_void then n.issued_until end)
  ) as step (sign, at)
  where step.at is not null and (not n.is_void or n.issued_until is not null);
end;

create or replace function reports_base.was_there_at_first(c reports_facts.connections, i reports_facts.invoices,
  first_seen_at timestamptz)
returns boolean language plpgsql stable as $$
begin
  return coalesce(i.issued_at < c.invoices_begin, false) and not exists (
    select from unitmirror.lists
    where (connection_id, resource) = (c.connection_id, 'invoices') and scope in ('', i.site_id)
      and first_success_at > 'epoch' and first_success_at < first_seen_at);
end $$;
comment on function reports_base.was_there_at_first is
  'Whether an invoice came with the first sync, so that history cannot date what had already happened to it.';

create or replace function reports_base.stora_invoice_steps(c reports_facts.connections, i reports_facts.invoices)
returns table (is_first boolean, day date, paid_day date, undated boolean, at_issue_from_account numeric, paid numeric,
  written_off numeric, from_account numeric, voids integer)
language sql stable
begin atomic
  with versions as materialized (
    select synced_at - sync_delay as valid_from, null::bigint as sequence, status, amount_due_minor::numeric as due,
      coalesce(amount_paid_minor, 0)::numeric as paid,
      coalesce(pre_payment_credit_notes_amount_minor, 0)::numeric as credited,
      reports_base.plausible(paid_at, synced_at) as paid_at, reports_base.plausible(voided_at, synced_at) as voided_at
    from stora.invoices where (connection_id, id) = (c.connection_id, i.invoice_id)
    union all
    select valid_from, sequence, raw->>'status', reports_base.number_in(raw->'amount_due'->'amount'),
      coalesce(reports_base.number_in(raw->'amount_paid'->'amount'), 0),
      coalesce(reports_base.number_in(raw->'pre_payment_credit_notes_amount'->'amount'), 0),
      reports_base.plausible(reports_base.instant_in(raw->>'paid_at'), valid_from),
      reports_base.plausible(reports_base.instant_in(raw->>'voided_at'), valid_from)
    from unitmirror.past_versions
    where (connection_id, resource, id) = (c.connection_id, 'invoices', i.invoice_id) and not deleted
      and raw->>'status' in ('open', 'paid', 'void', 'uncollectible')
  ), settled as materialized (
    select * from versions v, reports_base.stora_settlement(v.status, i.total_minor, v.due, v.paid, v.credited)
  ), balances as materialized (
    select v.valid_from, v.sequence, v.status, v.paid_at, v.voided_at, kept.paid,
      case when status = 'uncollectible' then unpaid_minor else 0 end as written_off,
      (status = 'void')::int as voids, i.total_minor - credited - due_minor as at_issue_from_account,
      -- What no other figure explains was met from the customer's account, or went back to it.
      case when status = 'void' then 0 else i.total_minor - credited - unpaid_minor end - kept.paid as from_account
    from settled v, lateral (
      -- A void does not undo a payment, though a cash one no longer shows.
      select greatest(v.paid_minor, case when v.status = 'void' then (
        select paid_minor from settled where status <> 'void' and valid_from <= v.valid_from
        order by valid_from desc, sequence desc limit 1) end) as paid
    ) as kept
  ), differences as materialized (
    select valid_from, row_number() over earlier = 1 as is_first, at_issue_from_account,
      case when status is distinct from lag(status) over earlier
        then case status when 'paid' then paid_at when 'void' then voided_at end end as stated_at,
      nullif(paid_at, lag(paid_at) over earlier) as paid_at,
      paid - lag(paid, 1, 0) over earlier as paid, written_off - lag(written_off, 1, 0) over earlier as written_off,
      from_account - lag(from_account, 1, at_issue_from_account) over earlier as from_account,
      voids - lag(voids, 1, 0) over earlier as voids
    from balances window earlier as (order by valid_from, sequence)
  )
  select is_first, reports_base.local_day(coalesce(stated_at, shown.at), c.time_zone),
    reports_base.local_day(paid_at, c.time_zone), shown.at < valid_from, at_issue_from_account,
    paid, written_off, from_account, voids
  from differences,
    lateral (select case when is_first and reports_base.was_there_at_first(c, i, valid_from) then i.issued_at
      else valid_from end as at) as shown;
end;

create or replace function reports_base.stora_entries(c reports_facts.connections, invoice text)
returns setof reports_facts.entries language sql stable
begin atomic
  with invoices as materialized (
    select * from reports_facts.invoices
    where (connection_id, invoice_id) = (c.connection_id, invoice)
      and state in ('open', 'paid', 'void', 'uncollectible')
  ), credits as materialized (
    select * from reports_base.stora_credit_entries(c, invoice)
  ), steps as materialized (
    select s.* from reports_facts.invoices i, reports_base.stora_invoice_steps(c, i) s
    where (i.connection_id, i.invoice_id) = (c.connection_id, invoice)
      and i.state in ('open', 'paid', 'void', 'uncollectible')
  ), voids as materialized (
    -- A void takes back what credit notes have left.
    select s.day, s.voids as sign, credited.* from steps s, lateral (
      select coalesce(sum(amount_minor), 0) as amount, coalesce(sum(tax_minor), 0) as tax,
        coalesce(sum(deposit_minor), 0) as deposit,
        coalesce(sum(amount_minor) filter (where kind = 'refunded'), 0) as refunded
      from credits where kind <> 'unknown' and day <= s.day
    ) as credited
    where s.voids <> 0
  ), sales (kind, day, amount, tax, deposit, rent, discount) as materialized (
    select 'billed', coalesce(issued_day, day), total_minor, tax_minor, deposit_minor, rent_minor, discount_minor
    from invoices, steps where is_first
    union all
    select 'voided', greatest(day, issued_day), sign * (total_minor - amount), -sign * (tax_minor + tax),
      -sign * (deposit_minor + deposit), null, null
    from invoices, voids
  ), settlements (kind, day, undated, amount) as materialized (
    select e.* from invoices i, steps s, lateral (values
      ('collected', coalesce(s.paid_day, s.day), s.undated and s.paid_day is null, s.paid),
      ('written_off', s.day, s.undated, s.written_off),
      ('from_account_credit', coalesce(i.issued_day, s.day), false, case when is_first then at_issue_from_account end),
      ('from_account_credit', s.day, false, s.from_account)
    ) as e (kind, day, undated, amount)
    where amount <> 0
    union all
    select 'from_account_credit', day, false, sign * refunded from voids where refunded <> 0
  ), unexplained (kind, day, undated, amount) as (
    -- The invoice has the last word on what is owed, should it and its credit notes disagree.
    select 'from_account_credit',
      coalesce(max(day) filter (where kind = 'credited'), min(day) filter (where kind = 'billed')), false,
      sum(case kind when 'billed' then amount else -amount end)
        - coalesce((select unpaid_minor from invoices where state = 'open'), 0)
    from (
      select kind, day, amount from sales union all select kind, day, amount from settlements
      union all select kind, day, amount_minor from credits where kind = 'credited'
    ) as movements
  )
  select * from credits
  union all
  select c.connection_id, invoice, site_id, currency, state, kind, day, false, amount, tax, deposit,
    case kind when 'billed' then amount else -amount end - tax - deposit, rent, discount, first_day, end_day, null,
      null, null
  from invoices, sales
  union all
  select c.connection_id, invoice, place.site_id, place.currency, null, kind, day, undated, amount,
    null, null, null, null, null, null, null, null, null, null
  from (select * from settlements union all select * from unexplained where amount <> 0) as e,
    (select site_id, currency from invoices union all select site_id, currency from credits limit 1) as place;
end;

create or replace function reports_base.stora_debts(connection text, owner text)
returns setof reports_facts.debts language sql stable
begin atomic
  select connection, owner, i.site_id, i.currency, i.customer_id,
    (select rental_id from reports_facts.subscriptions
      where (connection_id, subscription_id) = (connection, i.subscription_id)),
    case when i.state = 'open' then 'owed' else 'unknown' end, i.issued_day, i.unpaid_minor,
    timestamptz '-infinity', timestamptz 'infinity'
  from reports_facts.invoices i
  where (i.connection_id, i.owner_id) = (connection, owner) and i.state in ('open', 'unknown')
    and i.unpaid_minor is distinct from 0 and exists (select from stora.invoices
      where (connection_id, id) = (connection, i.invoice_id) and coalesce(status, '') not in ('paid', 'uncollectible'));
end;
