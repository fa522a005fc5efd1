import type { SingleBar } from 'cli-progress'
import { printable } from '../support/terminal.ts'
import { duration } from '../support/words.ts'
import { createGauge, type Reading } from '../sync/progress/gauge.ts'
import type { Session } from '../sync/session.ts'
import { stderr } from './output.ts'

export type WithProgress = <T>(session: Session, work: (session: Session) => Promise<T>) => Promise<T>

const REDRAW_MS = 250
const BAR_WIDTH = 16
/** In a narrower terminal, the words need the room. */
const COLUMNS_FOR_BAR = 78

let shown: SingleBar | undefined

/** Makes `write` take the bar off its line first. The next redraw puts it back below. */
export function aboveProgress(write: (text: string) => void): (text: string) => void {
  return (text) => {
    shown?.stop()
    write(text)
  }
}

function describe({ subject, leftMs, atLeast, waitMs }: Reading, connection: string): string {
  const left =
    leftMs === undefined ? '' : `, ${atLeast ? 'at least' : 'about'} ${duration(Math.max(1, leftMs / 1000))} left`
  const wait = `waiting ${duration(Math.ceil(waitMs / 1000))} for the rate limit`
  return printable(`${left}: ${waitMs > 0 ? wait : [connection, subject].filter(Boolean).join(' ')}`)
}

/** One bar on a terminal, in which each of these connections has an equal part. Elsewhere nothing is shown. */
export function progressOver(ids: string[]): WithProgress {
  return async (session, work) => {
    if (!stderr.isTTY) return work(session)
    const { SingleBar } = await import('cli-progress')
    const { id } = session.connection
    const before = ids.indexOf(id)
    const gauge = createGauge()
    const bar = new SingleBar({
      format: `${(process.stderr.columns || 80) < COLUMNS_FOR_BAR ? '' : '[{bar}] '}{percentage}%{words}`,
      barsize: BAR_WIDTH,
      clearOnComplete: true,
      linewrap: true,
    })
    function draw(): void {
      const reading = gauge.read(Date.now())
      const words = describe({ ...reading, atLeast: reading.atLeast || before < ids.length - 1 }, id)
      if (bar.isActive) bar.update(before + reading.share, { words })
      else bar.start(ids.length, before + reading.share, { words })
    }
    shown = bar
    draw()
    const redrawing = setInterval(draw, REDRAW_MS)
    try {
      return await work({
        ...session,
        caller: { ...session.caller, onBooking: (booking) => gauge.booked(booking, Date.now()) },
        onProgress: gauge.progress,
      })
    } finally {
      clearInterval(redrawing)
      bar.stop()
    }
  }
}
