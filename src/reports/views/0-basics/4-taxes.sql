-- Whether a price includes tax, and how much, is learnt from invoices. Void ones count too, so that voiding one
-- moves no past month.

create or replace function reports_base.billed_tax_ratios(connection text, subscription text)
returns table (kind text, tax_ratio numeric, service_starts_at timestamptz, issued_at timestamptz, invoice_id text)
language sql stable
begin atomic
  select line.kind, line.ratio, i.service_starts_at, i.issued_at, i.invoice_id
  from reports_facts.invoices i,
    lateral (values ('rent', rent_tax_ratio), ('protection', protection_tax_ratio), ('product', product_tax_ratio))
      as line (kind, ratio)
  where (i.connection_id, i.subscription_id) = (connection, subscription) and line.ratio is not null;
end;

create or replace function reports_base.taxes_of(connection text, subscription text)
returns setof reports_facts.taxes language sql stable
begin atomic
  select distinct on (b.kind) connection, subscription, s.site_id, s.ends_at = 'infinity', b.kind, b.tax_ratio
  from reports_facts.subscriptions s, reports_base.billed_tax_ratios(connection, subscription) b
  where (s.connection_id, s.subscription_id) = (connection, subscription)
  order by b.kind, b.service_starts_at desc nulls last, b.issued_at desc, b.invoice_id desc;
end;

-- Rounding to the penny gives one rate of tax many ratios, so those that are nearly the same vote together.
-- Subscriptions with no end vote first, since the rate may have changed.
create or replace function reports_base.site_taxes_of(connection text, site text)
returns setof reports_facts.site_taxes language sql stable
begin atomic
  select distinct on (kind) connection, site, kind, tax_ratio
  from (
    select kind, tax_ratio, count(*) as votes, sum(count(*)) over rate as rate_votes,
      sum(count(*) filter (where is_ongoing)) over rate as ongoing_votes
    from reports_facts.taxes where (connection_id, site_id) = (connection, site)
    group by kind, tax_ratio
    window rate as (partition by kind, round(tax_ratio, 2))
  ) as counted
  order by kind, ongoing_votes desc, rate_votes desc, votes desc, tax_ratio;
end;

create or replace function reports_base.tax_of(connection text, subscription text, site text, line_kind text,
  until timestamptz)
returns table (tax_ratio numeric, tax_basis text) language sql stable
begin atomic
  (select tax_ratio, 'subscription' from reports_base.billed_tax_ratios(connection, subscription)
    where isfinite(until) and kind = line_kind and service_starts_at < until
    order by service_starts_at desc, issued_at desc, invoice_id desc limit 1)
  union all
  select tax_ratio, 'subscription' from reports_facts.taxes
  where (connection_id, subscription_id, kind) = (connection, subscription, line_kind)
  union all
  select tax_ratio, 'site' from reports_facts.site_taxes
  where (connection_id, site_id, kind) = (connection, site, line_kind)
  union all
  select null, 'unknown'
  limit 1;
end;
comment on function reports_base.tax_of is
  'The ratio for a price that held until some time: that of the latest such line billed by then, or else since, or '
  'else the site''s commonest.';
