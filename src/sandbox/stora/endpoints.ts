import { randomBytes } from 'node:crypto'
import { type StoraOptions, vendorTime } from './options.ts'
import { API_VERSION, iso } from './values.ts'

export type Endpoint = {
  id: string
  api_version: string
  name: string
  description: string | null
  url: string
  event_types: string[]
  status: 'enabled' | 'disabled'
  disabled_at: string | null
  secret: string
  metadata: Record<string, string>
  creator: { id: string }
  created_at: string
  updated_at: string
}

export function newEndpoint(options: StoraOptions, fields: Partial<Endpoint>): Endpoint {
  const now = iso(vendorTime(options))
  return {
    id: `we_${randomBytes(8).toString('hex')}`,
    api_version: API_VERSION,
    name: '',
    description: null,
    url: '',
    event_types: [],
    status: 'enabled',
    disabled_at: null,
    secret: randomBytes(32).toString('hex'),
    metadata: {},
    creator: { id: 'app_00000000000000b1' },
    created_at: now,
    updated_at: now,
    ...fields,
  }
}
