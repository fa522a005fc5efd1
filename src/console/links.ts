type Query = Record<string, string | number | null | undefined>

/** A path with the parameters that have a value. */
export function link(path: string, query: Query): string {
  const given = Object.entries(query).flatMap(([name, value]) => (value ? [[name, String(value)]] : []))
  return given.length > 0 ? `${path}?${new URLSearchParams(Object.fromEntries(given))}` : path
}

export function eventPath(connection: string, id: string): string {
  return `/events/${encodeURIComponent(connection)}/${encodeURIComponent(id)}`
}

export function customerPath(connection: string, id: string): string {
  return `/customers/${encodeURIComponent(connection)}/${encodeURIComponent(id)}`
}

export function unitPath(connection: string, id: string): string {
  return `/units/${encodeURIComponent(connection)}/${encodeURIComponent(id)}`
}
