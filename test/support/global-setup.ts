import { execFileSync } from 'node:child_process'
import { appendFileSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { joinEmbedded } from '../../src/db/embedded/launcher.ts'

/** Builds the CLI, starts one Postgres for the whole run, and migrates a template that each test copies. */
export default async function setup(project) {
  const build = resolve(mkdtempSync('.build-'))
  const dataDir = mkdtempSync(join(tmpdir(), 'unitmirror-test-'))
  let postgres = null
  const teardown = async () => {
    await postgres?.leave()
    for (const folder of [build, dataDir]) rmSync(folder, { recursive: true, force: true })
  }
  try {
    execFileSync(resolve('node_modules/.bin/tsc'), ['--noCheck', '--outDir', build], { stdio: 'inherit' })
    await (await joinEmbedded(dataDir, console.error)).leave()
    // Creating and dropping a database for each test is mostly waiting for the disk.
    appendFileSync(join(dataDir, 'postgres/postgresql.conf'), 'fsync = off\nmax_connections = 300\n')
    postgres = await joinEmbedded(dataDir, console.error)
    const cli = join(build, 'cli/main.js')
    execFileSync(process.execPath, [cli, 'migrate'], {
      cwd: dataDir,
      env: { DATABASE_URL: postgres.url('unitmirror') },
    })
    project.provide('cli', cli)
    project.provide('clusterUrl', postgres.url('postgres'))
  } catch (error) {
    await teardown()
    throw error
  }
  return teardown
}
