import { setTimeout as sleep } from 'node:timers/promises'

async function readOnly({ pipeline }) {
  await pipeline.setDefaults({ default_transaction_read_only: 'on' })
  await pipeline.endSessions()
  return () => pipeline.setDefaults({ default_transaction_read_only: 'off' })
}

/** Events are still stored, as they are when only the mirror's tablespace is full. */
async function diskFull({ pipeline: { sql } }) {
  await sql`insert into public.disk_full default values`
  return () => sql`delete from public.disk_full`
}

/** Each begins a fault, and returns what ends it. */
const FAULTS = {
  away({ pipeline: { proxy } }) {
    proxy.cut()
    return proxy.restore
  },
  silent: ({ pipeline }) => pipeline.proxy.silence(),
  sessions_ended: async ({ pipeline }) => void (await pipeline.endSessions()),
  read_only: readOnly,
  disk_full: diskFull,
  locked: ({ pipeline, vendor }) =>
    pipeline.leaveOpen(`lock table ${vendor.name}.${vendor.resources[0]} in exclusive mode`),
  async no_worker({ pipeline }) {
    await pipeline.restart({}, { worker: false })
    return () => pipeline.restart()
  },
}

export const DATABASE_FAULTS = Object.keys(FAULTS)

/** Events go on being acknowledged during these, so the mirror is wrong for as long as they last. */
export const UNSEEN_BY_THE_VENDOR = ['disk_full', 'locked', 'no_worker']

/** Lets the database fail for some steps, and for at least the time that the seed drew. */
export function databaseFault(world) {
  const { kind, fromStep, toStep, ms } = world.switches.database ?? {}
  let end = async () => undefined
  return {
    async beforeStep(step) {
      if (step === toStep) await end()
      if (step !== fromStep) return
      const undo = await FAULTS[kind](world)
      const elapsed = sleep(ms)
      end = () => elapsed.then(undo)
      if (UNSEEN_BY_THE_VENDOR.includes(kind)) return
      // The next event is refused until this fault ends, so its end cannot wait for a later step.
      const ended = end()
      end = () => ended
    },
  }
}
