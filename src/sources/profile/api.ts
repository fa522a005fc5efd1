import type { Sql } from '../../db/client.ts'
import { asId, isObject, valueAtDotted } from '../../support/json.ts'
import type { Answer } from '../../upstream/answer.ts'
import type { Caller } from '../../upstream/budget.ts'
import type { Client, ClientOptions, Credentials } from '../../upstream/client.ts'
import { UpstreamError } from '../../upstream/errors.ts'
import { quoteVendor } from '../../upstream/quotes.ts'
import { errorCodeIn } from '../../upstream/refusals.ts'
import { urlWith } from '../answers.ts'
import type { Api, ListQuery, Page } from '../source.ts'
import { originInToken } from './access.ts'
import { DEFAULT_SIZE, pagingParameters, position } from './paging.ts'
import { dropFields } from './records.ts'
import type { Profile, ProfileList } from './schema.ts'
import { addressOf, fill } from './settings.ts'

interface ProfileAccount {
  id: string
  profile: Profile
  values: Record<string, string>
  sql: Sql
  client: Client
  credentials: Credentials
  msPerCall: number
}

const MESSAGE_PATHS = [
  'message',
  'msg',
  'detail',
  'error.message',
  'error',
  'errors.0.message',
  'errors.0.detail',
  'errors.0.title',
]

export function profileRefusal({ api: { failure } }: Profile): ClientOptions['refusalIn'] {
  return ({ status, body }) => {
    const words = MESSAGE_PATHS.map((path) => valueAtDotted(body, path)).find((value) => typeof value === 'string')
    const sign = failure && valueAtDotted(body, failure.at)
    const failed = status < 300 && (failure?.equals === undefined ? Boolean(sign) : sign === failure.equals)
    if (failed) return { kind: 'invalid', code: errorCodeIn(body), words }
    return status < 300 ? undefined : { code: errorCodeIn(body), words }
  }
}

function recordsIn(list: ProfileList, body: unknown, surprise: (what: string) => never): unknown[] {
  const { recordsAt, keyed, id = 'id' } = list
  const found = recordsAt ? valueAtDotted(body, recordsAt) : body
  const records =
    keyed && isObject(found)
      ? Object.entries(found).map(([key, record]) => ({ [id]: key, ...(record as object) }))
      : found
  if (!Array.isArray(records)) {
    const keys = isObject(body) ? quoteVendor(`its keys are ${Object.keys(body).slice(0, 10).join(', ')}`, []) : ''
    return surprise(`has no list ${recordsAt ? `at "${recordsAt}"` : 'at its top'}${keys}`)
  }
  if (records.some((record) => !isObject(record) || asId(record[id]) === undefined))
    surprise(`has a record without "${id}"`)
  return records
}

export function profileApi({ id, profile, values, sql, client, credentials, msPerCall }: ProfileAccount): Api {
  const { api, lists } = profile
  const known = { ...values }
  const listNamed = (name: string): ProfileList => lists.find((list) => list.name === name) as ProfileList

  async function get(path: string, query: Parameters<typeof urlWith>[1], caller: Caller): Promise<Answer> {
    const base = new URL(addressOf(api.url, values, values.API_URL))
    const origin = api.hostInToken
      ? originInToken((await credentials.prepare(caller)).token ?? '', api.hostInToken.domain, values)
      : base.origin
    const headers = Object.fromEntries(
      Object.entries(api.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value]),
    )
    return client({ url: urlWith(origin + base.pathname.replace(/\/$/, '') + path, query), headers }, caller)
  }

  async function discover(caller: Caller): Promise<void> {
    for (const [name, { path, at }] of Object.entries(api.discover ?? {})) {
      if (name.toUpperCase() in known) continue
      const value = asId(valueAtDotted((await get(fill(path, values), {}, caller)).body, at))
      if (!value)
        throw new UpstreamError(
          'unexpected',
          `The answer from ${path} has nothing at "${at}". Correct api.discover in a copy of the profile.`,
        )
      known[name.toUpperCase()] = value
    }
  }

  async function list(query: ListQuery, caller: Caller): Promise<Page> {
    const declared = listNamed(query.resource.name)
    const { filter, unconfirmed, paging = profile.paging ?? { type: 'none' } } = declared
    const since = filter &&
      query.since && {
        [filter.parameter]: (filter.value ?? '{time}').replace('{time}', query.since.time.toISOString()),
      }
    await discover(caller)
    const path = fill(declared.path, { ...known, PARENT: query.scope })
    const { body, time } = await get(path, { ...declared.query, ...pagingParameters(paging, query), ...since }, caller)
    const surprise = (what: string): never => {
      const remedy = 'Correct this list in a copy of the profile, and connect with that.'
      throw new UpstreamError(
        'unexpected',
        [`The answer from ${path} ${what}.`, unconfirmed, remedy].filter(Boolean).join(' '),
      )
    }
    const records = recordsIn(declared, body, surprise).map((record) => dropFields(profile, record))
    return {
      records,
      time,
      ...position(paging, query, body, records.length, (at) => surprise(`has nothing at "${at}"`)),
    }
  }

  return {
    pageSize: DEFAULT_SIZE,
    msPerCall,
    newestFirst: false,
    filters: ({ name }) => [listNamed(name).filter?.parameter ?? []].flat(),
    accessRemedy: () =>
      `Give the token the rights to read this list, or run \`unitmirror connections authorize ${id}\` with its scope.`,
    list,

    async scopes({ name }) {
      const { per } = listNamed(name)
      if (!per) return ['']
      const parents = await sql<{ id: string }[]>`
        select id from sources.records where connection_id = ${id} and resource = ${per} and deleted_at is null order by id`
      return parents.map((parent) => parent.id)
    },

    // A profile describes lists only.
    read: async () => ({ unsupported: true }),
  }
}
