export interface Finding {
  level: 'ok' | 'warning' | 'failure'
  subject: string
  message: string
  remedy?: string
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
