create or replace view reports_base.refused_rows as
select
  connection_id, resource, scope,
  'Postgres refused ' || array_to_string((array_agg(resource || ':' || id order by id))[:10], ', ')
    || case when count(*) > 10 then ' and ' || count(*) - 10 || ' more' else '' end
    || ' (' || (array_agg(refused order by id))[1] || '), which leaves that data missing or out of date.'
    || ' Remove what is in the way, such as a constraint or an index of your own, then run `unitmirror sync`.' as detail
from unitmirror.record_states s
where refused is not null and not exists (select from unitmirror.lists l
  where l.left_out and (l.connection_id, l.resource, l.scope) = (s.connection_id, s.resource, s.scope))
group by connection_id, resource, scope;

create or replace view reports.sync_health as
select
  l.connection_id,
  l.resource,
  nullif(l.scope, '') as scope,
  case
    when l.skipped is not null and l.last_success_at is null then 'skipped'
    when coalesce(l.problem, l.skipped, c.problem, refused.detail) is not null
      or l.held_deletions + l.shortfall > 0 then 'failing'
    when l.last_success_at is null then 'backfilling'
    when now() - l.last_success_at > make_interval(secs => 2 * c.reconcile_seconds + 300) then 'stale'
    else 'fresh'
  end as state,
  case when used.strategy = 'rolling' and l.runs_per_cycle = 1 then 'whole' else used.strategy end as strategy,
  case when used.strategy = l.strategy then l.filter end as filter,
  l.total as records,
  l.last_success_at,
  l.last_sweep_at,
  -- A late run lengthens the bound, so it holds even while the workers are down.
  date_trunc('second', greatest(make_interval(secs => c.reconcile_seconds), now() - l.last_success_at)
    + make_interval(secs => case
        when used.strategy in ('filter', 'sort') or outlasts_sweeps then l.reread_seconds
        else least((l.runs_per_cycle - 1)::float8 * c.reconcile_seconds, c.sweep_seconds)
      end)) as worst_case_staleness,
  date_trunc('second', greatest(make_interval(secs => c.sweep_seconds), now() - l.last_sweep_at,
    case when outlasts_sweeps then make_interval(secs => l.reread_seconds) end))
    as worst_case_deletion_delay,
  (select count(*)::int from unitmirror.record_states s
    where (s.connection_id, s.resource, s.scope) = (l.connection_id, l.resource, l.scope)
      and s.pending_since_ms is not null) as pending,
  (select count(*)::int from unitmirror.record_states s
    where (s.connection_id, s.resource, s.scope) = (l.connection_id, l.resource, l.scope)
      and s.misfits is not null) as rows_with_misfits,
  (l.walk->>'seen')::int as walk_seen,
  (l.walk->>'expected')::int as walk_total,
  coalesce(
    l.problem,
    l.skipped,
    refused.detail,
    case when l.held_deletions > 0 then l.held_deletions
      || ' records are no longer listed, too many to delete unasked. Check the credentials, then run'
      || ' `unitmirror sync --full --allow-mass-delete`.' end,
    case when l.shortfall > 0 then 'The list counts ' || l.shortfall
      || ' more records than it shows. Each sweep looks again; ask the vendor if this lasts.' end,
    l.absences
  ) as detail,
  l.left_out
from unitmirror.lists l
join unitmirror.connections c on c.id = l.connection_id and c.removed_at is null
-- While its filter or order is refused, a list is read without.
cross join lateral (select case when l.worked->>'strategy' is null then l.strategy
  else 'rolling' end as strategy, l.strategy = 'nested' and l.reread_seconds > 0 as outlasts_sweeps) as used
left join reports_base.refused_rows refused
  on (refused.connection_id, refused.resource, refused.scope) = (l.connection_id, l.resource, l.scope);

comment on view reports.sync_health is
  'A row per connection and list: how fresh the mirror is, and how long a lost change can stay unseen.';

call reports_base.describe('{reports.sync_health}',
  'resource', 'The list in the vendor''s API, which is also the name of its table, such as invoices.',
  'scope', 'The facility, or null where the list covers the whole connection.',
  'state', 'fresh, stale (no success for two intervals between scheduled runs, and five minutes more), '
    'backfilling (being read for the first time), failing or skipped.',
  'strategy', 'How a run finds changes: filter (it asks for them), sort (it reads the latest changed first), '
    'whole (it reads everything), rolling (it reads a part each time) or nested (it reads under each parent record).',
  'filter', 'The query parameter with which changes are asked for, if the API honours one.',
  'records', 'How many records the API says that the list has.',
  'last_success_at', 'When the list was last brought up to date. Null if it has never been read to its end.',
  'last_sweep_at', 'When the whole list was last read to find deletions.',
  'worst_case_staleness', 'How long a change whose webhook was lost can stay unseen.',
  'worst_case_deletion_delay', 'How long a deletion with no webhook can stay unseen.',
  'pending', 'Records that are known to have changed, and wait to be read.',
  'rows_with_misfits', 'Rows with a value that did not fit its column, and is only in raw.',
  'walk_seen', 'How many records the reading under way has seen.',
  'walk_total', 'How many records that reading expects.',
  'detail', 'What is wrong with the list, and the remedy.',
  'left_out', 'True where the list is skipped on purpose, and not because it cannot be read.');
