create schema if not exists reports;
comment on schema reports is 'Ready-made answers over the mirror.';
create schema if not exists reports_base;
comment on schema reports_base is
  'The functions and views under the reports. Money is in minor units. Its shape may change between releases.';
comment on schema reports_facts is
  'What the reports add up, derived from the mirror. Money is in minor units. Its shape may change between releases.';
comment on schema stora is 'The mirror of Stora: one table for each list in its API.';
comment on schema storedge is 'The mirror of storEDGE: one table for each list in its API.';
comment on schema sources is 'Records from the services that are connected by a profile.';
comment on schema unitmirror is 'unitmirror''s own state. Only events, runs and history are meant for queries.';

comment on table unitmirror.events is 'Every webhook accepted, until RETENTION_DAYS after it was received.';
comment on column unitmirror.events.id is 'The vendor''s event id: the key by which repeats are recognised.';
comment on column unitmirror.events.status is
  'received (waiting), applied, ignored (about nothing that we mirror) or failed (parked until replayed).';
comment on column unitmirror.events.body is 'The bytes delivered. Read them with convert_from(body, ''UTF8'').';

comment on table unitmirror.runs is 'One row for each backfill, reconciliation, sweep, or retry of failed lists.';
comment on column unitmirror.runs.outcome is
  'running, succeeded, incomplete (a list fell short), needs_confirmation (mass deletion held), failed or interrupted.';
comment on column unitmirror.runs.rows_repaired is 'Rows that the run added or corrected.';
