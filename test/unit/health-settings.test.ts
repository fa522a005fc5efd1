import { expect, test } from 'vitest'
import { readSettings } from '../../src/app/settings.ts'

const skip = (STORA_SKIP) => readSettings({ STORA_ACCESS_TOKEN: 'token', STORA_SKIP }).connections[0].values.SKIP
const MAIL = { ALERT_EMAIL: 'a@example.com', SMTP_URL: 'smtp://127.0.0.1', MAIL_FROM: 'Mirror <m@example.com>' }

test.for([
  ['invoices', 'invoices'],
  [' Invoice , CREDIT-NOTES,invoices,', 'invoices,credit_notes'],
  ['credit notes; tenancy', 'credit_notes,tenancies'],
  ['deals notes', 'deals,notes'],
  ['public.unit_type:read', 'unit_types'],
  ['None', ''],
])('STORA_SKIP=%s', ([text, names]) => expect(skip(text)).toBe(names))

test.for([
  [{ STORA_SKIP: 'invoices,bills' }, /STORA_SKIP must be names.*sites, unit_types/],
  [{ ALERT_EMAIL: MAIL.ALERT_EMAIL }, /ALERT_EMAIL needs SMTP_URL and MAIL_FROM/],
  [{ ...MAIL, MAIL_FROM: '' }, /ALERT_EMAIL needs MAIL_FROM/],
  [{ SMTP_URL: MAIL.SMTP_URL }, /SMTP_URL needs MAIL_FROM/],
  [{ ...MAIL, SMTP_URL: 'https://user:hunter2@host' }, /SMTP_URL must look like/],
  [{ ...MAIL, SMTP_URL: 'smtp://user:1/hunter2@host' }, /percent-encoded/],
  [{ ...MAIL, ALERT_EMAIL: 'a@example.com, nobody' }, /ALERT_EMAIL must be/],
  [{ ...MAIL, MAIL_FROM: 'a\r\nBcc: b <b@example.com>' }, /MAIL_FROM must be/],
  [{ DIGEST_EMAIL: MAIL.ALERT_EMAIL }, /DIGEST_EMAIL needs SMTP_URL and MAIL_FROM/],
  [{ ...MAIL, DIGEST_EMAIL: 'nobody' }, /DIGEST_EMAIL must be/],
  [{ DIGEST_URL: 'hooks.example.com/hunter2' }, /DIGEST_URL is not a URL/],
  [{ DIGEST_CRON: '7am' }, /DIGEST_CRON must be a cron/],
  [{ ALERT_URL: 'hooks.example.com/hunter2' }, /ALERT_URL is not a URL/],
  [{ HEARTBEAT_URL: 'ftp://example.com/hunter2' }, /HEARTBEAT_URL is not a URL/],
])('%j is refused', ([env, message]) => {
  expect(() => readSettings(env)).toThrow(message)
  expect(() => readSettings(env)).not.toThrow(/hunter2/)
})
