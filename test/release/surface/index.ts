import { readCommands } from './commands.ts'
import { readAnswers, readMetrics, readRoutes } from './http.ts'
import { readOutputs, registerWebhook } from './outputs.ts'
import { readMigrations, readSchema } from './schema.ts'
import { readSettings } from './settings.ts'
import { startWorld } from './world.ts'

async function readRunning() {
  const world = await startWorld()
  const registration = await registerWebhook(world)
  return {
    settings: await readSettings(world),
    migrations: await readMigrations(world.db.sql),
    schema: await readSchema(world.db.sql),
    metrics: await readMetrics(world),
    routes: await readRoutes(world),
    answers: await readAnswers(world),
    // Last, since it stops the server.
    outputs: [...registration, ...(await readOutputs(world))],
  }
}

/** What a program can rely on, as lines of text, so that a comparison names exactly what has gone. */
export async function readSurface() {
  const [commands, running] = await Promise.all([readCommands(), readRunning()])
  return Object.fromEntries(
    Object.entries({ commands, ...running }).map(([part, facts]) => [part, [...new Set(facts)]]),
  )
}
