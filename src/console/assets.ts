import { createHash } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import type { Context } from 'hono'
import { packagePath } from '../support/package.ts'

const own = (name: string): string => packagePath(`src/console/assets/${name}`)
const chartLibrary = join(dirname(createRequire(import.meta.url).resolve('chart.js')), 'chart.umd.min.js')

const STYLES = ['base', 'layout', 'figures', 'tables', 'periods', 'records']

const ASSETS = new Map([
  ['console.css', { type: 'text/css', files: STYLES.map((name) => own(`${name}.css`)) }],
  ['charts.js', { type: 'text/javascript', files: [chartLibrary, own('charts.js')] }],
  ['icon.svg', { type: 'image/svg+xml', files: [own('icon.svg')] }],
])

const loaded = new Map<string, { body: string; etag: string }>()

/** Open to all, since the login page needs them. */
export async function serveAsset(c: Context): Promise<Response> {
  const name = c.req.param('name') ?? ''
  const asset = ASSETS.get(name)
  if (!asset) return c.json({ error: 'No such file. Reload the page.' }, 404)
  let content = loaded.get(name)
  if (!content) {
    const texts = await Promise.all(asset.files.map((file) => readFile(file, 'utf8')))
    const body = texts.join('\n').replace(/^\/\/# sourceMappingURL=.*$/m, '')
    content = { body, etag: `"${createHash('sha256').update(body).digest('base64url')}"` }
    loaded.set(name, content)
  }
  const headers = { 'content-type': `${asset.type}; charset=utf-8`, 'cache-control': 'no-cache', etag: content.etag }
  return c.req.header('if-none-match') === content.etag
    ? c.body(null, 304, headers)
    : c.body(content.body, 200, headers)
}
