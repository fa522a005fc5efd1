// Imports point down this list, the sandbox stands apart, and the core names no vendor.
import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative, sep } from 'node:path'

const LAYERS = [
  'cli',
  'app',
  'http',
  'console',
  'inbox',
  'sync',
  'mirror',
  'reports',
  'sources',
  'connections',
  'upstream',
  'db',
  'support',
  'sandbox',
]
const VENDOR_NEUTRAL = ['inbox', 'sync', 'mirror']
const VENDOR_NAME = /\bstora\b|\bstora[A-Z_]|storedge/i

const layerOf = (path) => relative('src', path).split(sep)[0]

function faultsIn(file) {
  const source = readFileSync(file, 'utf8')
  const layer = layerOf(file)
  if (!LAYERS.includes(layer)) return [`${file} is in no known layer`]
  const faults = []
  for (const [, specifier] of source.matchAll(/(?:from|import)\s*\(?['"](\.[^'"]+)['"]/g)) {
    const target = layerOf(join(dirname(file), specifier))
    const upward = LAYERS.indexOf(target) < LAYERS.indexOf(layer)
    const intoSandbox = target === 'sandbox' && !['app', 'sandbox'].includes(layer)
    if (upward || intoSandbox) faults.push(`${file} (${layer}) must not import from ${target}`)
  }
  if (VENDOR_NEUTRAL.includes(layer) && VENDOR_NAME.test(source.replace(/stora(ble|ge)/gi, ''))) {
    faults.push(`${file} names a vendor; change the source interface instead`)
  }
  return faults
}

const files = readdirSync('src', { recursive: true }).filter((name) => /\.tsx?$/.test(name))
const faults = files.flatMap((name) => faultsIn(join('src', name)))
console.log(faults.length > 0 ? faults.join('\n') : `Imports point the right way in ${files.length} files.`)
process.exitCode = faults.length > 0 ? 1 : 0
