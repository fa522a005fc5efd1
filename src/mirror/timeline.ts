import type { Content } from './content.ts'
import type { Copy } from './observation.ts'
import { agree, filledIn } from './trust/keys.ts'
import { compareSeconds, compareTimes, latestOf, type Times, updatedHint } from './trust/times.ts'

/** One version of a record. It lasts until the next begins, and the last in a timeline is the row. */
export interface Moment {
  fromMs: number
  /** When the vendor first showed it, on its own clock. */
  vendorMs: number | null
  deleted: boolean
  content: Content
}

/** How long a version is shown to have lasted where we heard of it only after the next. */
const BRIEF_MS = 1

function isBetween(ms: number, before: Moment | undefined, after: Moment): boolean {
  return ms < after.fromMs && ms > (before?.fromMs ?? 0)
}

/**
 * The timeline with an event that is behind the row in its place. Where it holds that version already, the version is
 * dated from the event, if that was received sooner.
 */
export function withEvent(timeline: Moment[], copy: Copy): Moment[] {
  const { resource, stamp } = copy
  const { vendorMs, observedMs: receivedMs } = stamp
  const vendorNowMs = latestOf(vendorMs, timeline.at(-1)?.vendorMs)
  const timesOf = (version: Omit<Moment, 'fromMs'>): Times => ({
    vendorMs: version.vendorMs,
    updatedMs: version.deleted ? null : updatedHint(resource, version.content, vendorNowMs, receivedMs),
  })
  const times = timesOf({ vendorMs, deleted: false, content: copy.content })
  const isBefore = (moment: Moment, index: number): boolean => {
    const order = compareTimes(times, timesOf(moment))
    return order > 0 || (order === 0 && index < timeline.length - 1 && moment.fromMs <= receivedMs)
  }
  const place = timeline.findLastIndex(isBefore) + 1
  const same = timeline.findLastIndex(
    (moment, index) =>
      !moment.deleted &&
      (index === place || index === place - 1 || compareTimes(times, timesOf(moment)) === 0) &&
      agree(resource, filledIn(copy, moment.content).content, moment.content),
  )
  const known = timeline[same]
  if (known) {
    return isBetween(receivedMs, timeline[same - 1], known)
      ? timeline.with(same, { ...known, fromMs: receivedMs })
      : timeline
  }
  const [before, after] = [timeline[place - 1], timeline[place]]
  // Reads have shown that the row came after it, yet nothing says when.
  if (!after) return timeline
  const justBefore = Math.max(after.fromMs - BRIEF_MS, ((before?.fromMs ?? 0) + after.fromMs) / 2)
  const fromMs = isBetween(receivedMs, before, after) ? receivedMs : justBefore
  const { content } = filledIn(copy, (before ?? after).content)
  return timeline.toSpliced(place, 0, { vendorMs, fromMs, deleted: false, content })
}

/** The timeline once a read has shown which of one second's events came last: that one's earlier place was a guess. */
export function withTieBroken(timeline: Moment[], eventMs: number | null): Moment[] {
  const hash = timeline.at(-1)?.content.hash
  const guess = timeline.findLastIndex((moment, index) => index < timeline.length - 1 && moment.content.hash === hash)
  const [before, guessed, after] = [timeline[guess - 1], timeline[guess], timeline[guess + 1]]
  if (!guessed || !after || guessed.deleted || after.deleted || before?.content.hash === after.content.hash)
    return timeline
  if (eventMs === null || guessed.vendorMs === null || compareSeconds(guessed.vendorMs, eventMs) !== 0) return timeline
  return timeline.toSpliced(guess, 2, { ...after, fromMs: guessed.fromMs })
}
