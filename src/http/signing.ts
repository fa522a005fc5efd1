import { createHash, createHmac, randomBytes, timingSafeEqual } from 'node:crypto'

/** A signature made for one purpose is worthless for another. */
type Purpose = 'session' | 'link' | 'csrf'

export const digest = (text: string): Buffer => createHash('sha256').update(text).digest()

/** Digests have one length, so the time taken reveals nothing of the secret, not even its length. */
export function isSame(offered: string, secret: string): boolean {
  return timingSafeEqual(digest(offered), digest(secret))
}

export function sign(key: string, purpose: Purpose, text: string): string {
  return createHmac('sha256', key).update(`unitmirror ${purpose} ${text}`).digest('base64url')
}

/** A pass carries its own expiry and signature, so any process with the key can check it and nothing is stored. */
export function issuePass(key: string, purpose: Purpose, seconds: number): string {
  const claim = `${Math.floor(Date.now() / 1000) + seconds}-${randomBytes(9).toString('hex')}`
  return `${claim}.${sign(key, purpose, claim)}`
}

export function isValidPass(key: string, purpose: Purpose, pass: string): boolean {
  const [, claim = '', expiry, signature = ''] = /^((\d+)-\w+)\.([\w-]+)$/.exec(pass) ?? []
  return isSame(signature, sign(key, purpose, claim)) && Number(expiry) > Date.now() / 1000
}

export function signInLink(origin: string, key: string, seconds: number): string {
  return `${origin}/login?pass=${issuePass(key, 'link', seconds)}`
}
