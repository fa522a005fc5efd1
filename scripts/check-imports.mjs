// Imports point down this list and form no circle, the sandbox stands apart, and the core names no vendor.
import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative, sep } from 'node:path'

const LAYERS = [
  'cli',
  'app',
  'digest',
  'http',
  'console',
  'queries',
  'backup',
  'health',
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

/** Type-only imports count too: they tie two files together for a reader just as much. */
function importsOf(file) {
  const found = readFileSync(file, 'utf8').matchAll(/(?:from|import)\s*\(?['"](\.[^'"]+)['"]/g)
  return [...new Set([...found].map(([, specifier]) => join(dirname(file), specifier)))]
}

function faultsIn(file, imports) {
  const layer = layerOf(file)
  if (!LAYERS.includes(layer)) return [`${file} is in no known layer`]
  const faults = []
  for (const target of imports.map(layerOf)) {
    const upward = LAYERS.indexOf(target) < LAYERS.indexOf(layer)
    const intoSandbox = target === 'sandbox' && !['app', 'sandbox'].includes(layer)
    if (upward || intoSandbox) faults.push(`${file} (${layer}) must not import from ${target}`)
  }
  if (VENDOR_NEUTRAL.includes(layer) && VENDOR_NAME.test(readFileSync(file, 'utf8').replace(/stora(ble|ge)/gi, ''))) {
    faults.push(`${file} names a vendor; change the source interface instead`)
  }
  return faults
}

function circlesIn(graph) {
  const circles = []
  const finished = new Set()
  function visit(file, path) {
    if (path.includes(file)) circles.push(`A circle: ${[...path.slice(path.indexOf(file)), file].join(' -> ')}`)
    else if (!finished.has(file)) {
      for (const target of graph.get(file) ?? []) visit(target, [...path, file])
      finished.add(file)
    }
  }
  for (const file of graph.keys()) visit(file, [])
  return circles
}

const names = readdirSync('src', { recursive: true }).filter((name) => /\.tsx?$/.test(name))
const graph = new Map(names.map((name) => [join('src', name), importsOf(join('src', name))]))
const faults = [...[...graph].flatMap(([file, imports]) => faultsIn(file, imports)), ...circlesIn(graph)]
console.log(faults.length > 0 ? faults.join('\n') : `Imports point the right way in ${graph.size} files.`)
process.exitCode = faults.length > 0 ? 1 : 0
