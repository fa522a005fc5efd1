import { failure } from './failure.ts'
import { PATIENCE_MS, within } from './pipeline.ts'

/** Runs the pipeline on another account's credentials for some steps, during which our own events keep coming. */
export function accountSwap({ vendor, pipeline, switches, strategies }, gateway) {
  async function knowsOurAccount() {
    const lists = (await pipeline.status()).resources.filter(({ resource }) => resource === vendor.identifiedBy)
    return lists.length > 0 && lists.every((list) => list.last_success_at)
  }

  async function swap() {
    await gateway.closed()
    // A stranger can be recognised only once our own account has been read.
    if (!(await knowsOurAccount())) await pipeline.request('ordinary')
    if (!(await within(PATIENCE_MS, knowsOurAccount)))
      throw failure('first read', `${vendor.identifiedBy} were never read`)
    await strategies.note()
    await pipeline.restart(vendor.otherAccountSettings())
  }

  async function swapBack() {
    // Otherwise the gateway could be what makes the status unhealthy.
    await gateway.closed()
    for (const kind of ['ordinary', 'sweep']) {
      await pipeline.request(kind)
      // This is time in which to do harm. A run that is refused need not begin or end.
      await within(4000, () =>
        pipeline.value(`select not exists (select from unitmirror.connections where run_requested)
          and not exists (select from unitmirror.runs where finished_at is null)`),
      )
    }
    if (!(await within(15_000, async () => !(await pipeline.status()).healthy)))
      throw failure('other account is unhealthy', "The status is healthy on another account's credentials")
    await pipeline.restart()
  }

  return {
    async beforeStep(step) {
      if (step === switches.otherAccount?.fromStep) await swap()
      if (step === switches.otherAccount?.toStep) await swapBack()
    },
  }
}
