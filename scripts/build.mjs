// Compiles src into dist. With --prepare it is npm's hook, which also runs where there is no compiler.
import { spawnSync } from 'node:child_process'
import { chmodSync, existsSync, readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'

const COMPILER = 'node_modules/typescript/bin/tsc'
const MAIN = 'dist/cli/main.js'

function runNode(...args) {
  const { status } = spawnSync(process.execPath, args, { stdio: ['ignore', 2, 2] })
  if (status !== 0) process.exit(status ?? 1)
}

/** Emptying dist first would pull the files from under a command that is running. */
function removeStale() {
  for (const file of readdirSync('dist', { recursive: true })) {
    const sources = file.endsWith('.js') ? ['.ts', '.tsx'].map((ending) => file.replace(/\.js$/, ending)) : [file]
    if (!sources.some((source) => existsSync(join('src', source)))) {
      rmSync(join('dist', file), { recursive: true, force: true })
    }
  }
}

const { npm_command: command, npm_config_global: global } = process.env
// `npm pack` and a global install need the built files, yet install no compiler.
const isLocalInstall = process.argv.includes('--prepare') && !['pack', 'publish'].includes(command) && global !== 'true'

if (existsSync(COMPILER)) {
  runNode(COMPILER)
  removeStale()
  chmodSync(MAIN, 0o755)
} else if (!isLocalInstall) {
  runNode('scripts/ensure-installed.mjs')
} else if (!existsSync(MAIN)) {
  console.error('unitmirror is not built, as the compiler is a dev dependency. Run `npm run build` or `npm start`.')
}
