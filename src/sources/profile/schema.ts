import { z } from 'zod'
import { urlProblem } from '../../support/urls.ts'
import { parseLimits } from '../../upstream/rate-limit.ts'

const name = z.string().regex(/^[a-z][a-z0-9_]{0,62}$/, 'must be lower-case letters, digits and _')
const at = (what: string): z.ZodString => z.string().describe(`Where ${what}, as keys joined by dots.`)
const pairs = z.record(z.string(), z.string())
const path = z
  .string()
  .regex(/^\/[^?#]*$/, 'must start with / and hold no query')
  .describe('Below api.url. It can hold {variables}.')
const address = z
  .string()
  .refine(
    (text) => !urlProblem(text.replace(/\{\w+\}/g, 'x')),
    'must be an https:// address (http:// is accepted for loopback only)',
  )
const tokenFields = z.array(z.enum(['client_id', 'client_secret', 'scope', 'redirect_uri']))
const size = {
  sizeParameter: z.string().optional(),
  size: z.int().min(1).max(10_000).optional().describe('Rows to ask for on each page. Default: 100.'),
}

const paging = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('none') }),
  z.strictObject({
    type: z.literal('page'),
    parameter: z.string().describe("Takes the page's number, from 1."),
    ...size,
    totalAt: at('the number of rows is').optional(),
    pagesAt: at('the number of pages is').optional(),
  }),
  z.strictObject({
    type: z.literal('offset'),
    parameter: z.string().describe('Takes the number of rows to skip.'),
    ...size,
    sizeAt: at('the page size that was applied is; a shorter page is the last').optional(),
  }),
  z.strictObject({
    type: z.literal('cursor'),
    parameter: z.string(),
    ...size,
    nextAt: at("the next page's cursor is"),
  }),
])

const list = z.strictObject({
  name: name.describe('The value of sources.records.resource.'),
  path,
  per: name.optional().describe('An earlier list. This one is read for each of its records, whose id is {parent}.'),
  query: pairs.optional(),
  recordsAt: at('the records are; leave it out for a bare array').optional(),
  keyed: z.boolean().optional().describe('The records are an object keyed by id.'),
  id: z.string().min(1).optional().describe("The field that holds a record's id. Default: id."),
  updatedAt: at("a record's time of change is").optional(),
  filter: z
    .strictObject({ parameter: z.string(), value: z.string().includes('{time}').optional() })
    .optional()
    .describe('A changed-since parameter. It is used only once a probe has shown that it works.'),
  paging: paging.optional().describe("Default: the profile's paging."),
  unconfirmed: z
    .string()
    .optional()
    .describe('What is not known about this list. It is quoted when an answer is not as expected.'),
})

const oauth = z.strictObject({
  authorizeUrl: address,
  tokenUrl: address,
  encoding: z.enum(['form', 'json']).optional().describe('Of token requests. Default: form.'),
  scopes: z.array(z.string()).optional(),
  scopeSeparator: z.enum([' ', ',']).optional(),
  pkce: z.boolean().optional(),
  exchangeWith: tokenFields.describe('What is sent with the code.'),
  refreshWith: tokenFields.optional().describe('What is sent with the refresh token. Leave it out never to refresh.'),
  pasteRedirectUri: z.string().optional().describe('The redirect URI that makes the provider show the code.'),
  revokeUrl: z
    .string()
    .regex(/^\/[^{?]*\?.*\{token\}/, 'must be a path with {token} in its query')
    .optional()
    .describe("On the token URL's host; called when the connection is removed."),
})

const webhook = z.strictObject({
  header: z.string().describe('Holds the hex HMAC of the body, with or without a prefix such as sha256=.'),
  algorithm: z.enum(['sha1', 'sha256', 'sha512']),
  idAt: at("the event's id is; without one, a digest of the event stands in").optional(),
  typeAt: at("the event's type is").optional(),
  typeHeader: z.string().optional(),
  timeAt: at("the event's time is").optional(),
  records: z
    .array(
      z.strictObject({
        typePrefix: z.string().describe("Of the entries that match an event's type, the longest prefix decides."),
        at: at('the record is'),
        orAt: at('the record is, if there is none at the first place').optional(),
        list: name,
      }),
    )
    .optional()
    .describe('The events that carry a record. Without this, every event prompts a reconciliation.'),
})

export const profileSchema = z
  .strictObject({
    $schema: z.string().optional(),
    name: name.describe('Also the prefix of its environment variables.'),
    description: z.string().optional(),
    variables: z
      .record(name, z.string())
      .optional()
      .describe('Names that the user gives with --set, each with its description.'),
    api: z.strictObject({
      url: address,
      headers: pairs.optional(),
      rateLimit: z.string().refine(parseLimits, 'must be limits such as 2/s,60/min').optional(),
      failure: z
        .strictObject({ at: at('a failure shows'), equals: z.string().optional() })
        .optional()
        .describe('For APIs that fail with status 200: a value that is set, or equals the given one.'),
      discover: z
        .record(name, z.strictObject({ path, at: at('the value is') }))
        .optional()
        .describe('Variables that are read from the API.'),
      hostInToken: z
        .strictObject({ domain: z.string().min(3) })
        .optional()
        .describe(
          "The token ends in a dot and the API's origin in base64. It must be in this domain, or the user's own.",
        ),
    }),
    key: z
      .discriminatedUnion('scheme', [
        z.strictObject({ scheme: z.enum(['bearer', 'basic']) }),
        z.strictObject({ scheme: z.literal('header'), header: z.string() }),
      ])
      .optional()
      .describe('How a personal token or API key is sent. Default: bearer.'),
    oauth: oauth.optional(),
    paging: paging.optional().describe('Default: none.'),
    lists: z.array(list).min(1),
    webhook: webhook.optional(),
    drop: z
      .array(z.string().min(1))
      .optional()
      .describe('Fields that are never stored, at any depth. `a.b` is b within a; * matches any letters.'),
  })
  .meta({ title: 'unitmirror profile' })

export type Profile = z.infer<typeof profileSchema>
export type ProfileList = Profile['lists'][number]
export type Paging = NonNullable<Profile['paging']>
