// Lets `npm start` and `npm test` work in a fresh clone, and after a pull that changed the dependencies.
import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'

const { dependencies, devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'))

function isInstalled([name, version]) {
  const manifest = `node_modules/${name}/package.json`
  return existsSync(manifest) && JSON.parse(readFileSync(manifest, 'utf8')).version === version
}

const built = existsSync('dist/cli/main.js') && process.argv.includes('--to-run')
// A deployment that was built and then pruned has no compiler, and needs none.
const wanted = Object.entries(built ? dependencies : { ...dependencies, ...devDependencies })

function run(command, ...args) {
  const { status } = spawnSync(command, args, { stdio: ['ignore', 2, 2], shell: process.platform === 'win32' })
  if (status !== 0) process.exit(status ?? 1)
}

if (!wanted.every(isInstalled)) run('npm', 'ci', '--include=dev', '--no-audit', '--no-fund', '--loglevel=error')
else if (process.argv.includes('--to-run') && existsSync('node_modules/typescript'))
  run('npm', 'run', '--silent', 'build')
