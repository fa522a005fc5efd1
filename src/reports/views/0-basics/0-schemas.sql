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
