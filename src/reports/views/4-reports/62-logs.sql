-- The comments on what users may query in the schema unitmirror.

call reports_base.describe('{unitmirror.history}',
  'resource', 'The name of the record''s table, such as invoices. For a profile, the name of its list.',
  'id', 'The vendor''s id of the record.',
  'valid_from', 'When unitmirror learnt of this version.',
  'valid_to', 'When unitmirror learnt of the next version. Null for the current one.',
  'deleted', 'True if the record was deleted during this time. raw then has what it last held.',
  'raw', 'The vendor''s whole record, as it was in this version.',
  'sequence', 'Orders versions that share a valid_from. Null for the current version.');

comment on table unitmirror.events is
  'A row per webhook accepted. One that was applied or ignored is removed RETENTION_DAYS after it was received.';

call reports_base.describe('{unitmirror.events}',
  'id', 'The vendor''s id of the event, by which a repeated delivery is recognised.',
  'type', 'The vendor''s name for what happened, such as invoice.paid.',
  'received_at', 'When the webhook was first accepted.',
  'status', 'received (waiting to be applied), applied, ignored (about nothing that is mirrored) or failed (set aside '
    'until you replay it).',
  'applied_at', 'When a worker last finished with the event. Null until one has.',
  'attempts', 'How many times a worker has recorded an outcome for the event, replays included.',
  'error', 'Why the event failed, if it did.',
  'body', 'The webhook''s body, less any details that are dropped or erased. Read it with '
    'convert_from(body, ''UTF8'').',
  'replayed_at', 'When the event was last queued to be applied again. Null if it never was.');

comment on table unitmirror.runs is
  'A row per run, which is one round of reading the vendor''s API. It is removed RETENTION_DAYS after it finished.';

call reports_base.describe('{unitmirror.runs}',
  'id', 'The number of the run. A later run has a higher one.',
  'kind', 'backfill (the first reading), reconcile (looks for missed changes), sweep (reads everything, to find '
    'deletions too) or retry (reads the lists that the last run did not finish).',
  'started_at', 'When the run began.',
  'finished_at', 'When the run ended. Null while it is under way.',
  'outcome', 'running, succeeded, incomplete (a list fell short), needs_confirmation (a mass deletion waits for your '
    'consent), failed or interrupted.',
  'calls', 'How many API calls the run made.',
  'rows_seen', 'How many records the run read.',
  'rows_repaired', 'How many rows the run added or corrected.',
  'rows_deleted', 'How many rows the run marked as deleted.',
  'error', 'What went wrong, if anything did.',
  'progress_at', 'When the run last stored what it had read.');
