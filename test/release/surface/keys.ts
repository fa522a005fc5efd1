/** What is under these is the vendor's, and changes with the sandbox. */
const VENDOR_DATA = ['payload', 'raw', 'before', 'after']

function paths(value, path) {
  if (Array.isArray(value)) return value.flatMap((item) => paths(item, `${path}[]`))
  if (value === null || typeof value !== 'object') return []
  return Object.entries(value).flatMap(([key, item]) => [
    `${path}.${key}`,
    ...(VENDOR_DATA.includes(key) ? [] : paths(item, `${path}.${key}`)),
  ])
}

/** Every key in a JSON text, such as `status --json: .connections[].id`. What is not JSON has none. */
export function keysOf(label, text) {
  try {
    return paths(JSON.parse(text), '').map((path) => `${label}: ${path}`)
  } catch {
    return []
  }
}
