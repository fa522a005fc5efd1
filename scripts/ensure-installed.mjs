// Lets `npm start` and `npm test` work in a fresh clone, and after a pull that changed the dependencies.
import { existsSync, readFileSync } from 'node:fs'
import { runGroup } from './run-group.mjs'

const { dependencies, devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'))

function isInstalled([name, version]) {
  const manifest = `node_modules/${name}/package.json`
  return existsSync(manifest) && JSON.parse(readFileSync(manifest, 'utf8')).version === version
}

const toRun = process.argv.includes('--to-run')
const hasCompiler = existsSync('node_modules/typescript')
// A deployment that was built and then pruned has no compiler, and needs none.
const pruned = toRun && !hasCompiler && existsSync('dist/cli/main.js')
const wanted = Object.entries(pruned ? dependencies : { ...dependencies, ...devDependencies })
// npm writes this file last, so an install that was interrupted has none.
const installed = existsSync('node_modules/.package-lock.json') && wanted.every(isInstalled)

const run = (command, ...args) => runGroup(command, args, { stdio: ['ignore', 2, 2] })

if (!installed) {
  console.error('Installing dependencies...')
  // The npm that runs this script hands its own flags down through the environment.
  const here = ['--include=dev', '--no-global', '--no-dry-run', '--prefix=.']
  process.exitCode = await run('npm', 'ci', ...here, '--no-audit', '--no-fund', '--loglevel=error')
} else if (toRun && hasCompiler) {
  process.exitCode = await run('node', 'scripts/build.mjs')
}
