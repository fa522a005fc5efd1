type Counts = { [name: string]: number | null | Counts }

export interface Finding {
  level: 'ok' | 'warning' | 'failure'
  subject: string
  message: string
  remedy?: string
  /** The figures behind a line about the mirrored data. */
  counts?: Counts
}

export const ok = (subject: string, message: string): Finding => ({ level: 'ok', subject, message })

export const warning = (subject: string, message: string, remedy: string): Finding => ({
  level: 'warning',
  subject,
  message,
  remedy,
})

/** Errors in this program end with their remedy, so none need be given for one. */
export const failure = (subject: string, message: string, remedy?: string): Finding => ({
  level: 'failure',
  subject,
  message,
  remedy,
})

export function reworded(finding: Finding, reword: (text: string) => string): Finding {
  return { ...finding, message: reword(finding.message), remedy: finding.remedy && reword(finding.remedy) }
}

/** A line about the mirrored data. It is a warning where there is something to do. */
export function observed(subject: string, sentences: string[], counts: Counts, remedy = ''): Finding {
  const message = sentences.filter(Boolean).join(' ')
  return { ...(remedy ? warning(subject, message, remedy) : ok(subject, message)), counts }
}
