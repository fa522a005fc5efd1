import { setTimeout as sleep } from 'node:timers/promises'

/** Two refusals closer than this could pass for the vendor saying the same thing twice. */
const GAP_MS = 10_000
const UNAUTHORIZED = /_401$|^invalid_token$|^code_2$/

const sleepUntil = (time) => sleep(Math.max(0, time - Date.now()))

/** Puts a gateway in front of the vendor at the steps that the seed drew. */
export function gatewayWindows({ vendor, pipeline, switches, strategies }) {
  const windows = switches.gateway ?? []
  let closesAt = 0
  return {
    /** A 401 fails its run, and nothing is tried again until another is asked for. */
    needsNewRun: windows.some(({ kind }) => UNAUTHORIZED.test(kind)),
    closed: () => sleepUntil(closesAt),
    async beforeStep(step) {
      const window = windows.find((each) => each.step === step)
      if (!window) return
      await sleepUntil(closesAt + GAP_MS)
      await strategies.note()
      vendor.sandbox.gateway(window.kind, window.ms)
      closesAt = Date.now() + window.ms
      if (window.run !== 'none') await pipeline.request(window.run)
    },
  }
}
