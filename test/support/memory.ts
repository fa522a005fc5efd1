import { execFileSync } from 'node:child_process'

export const MIB = 1024 * 1024

export function residentMiB(pid) {
  return Number(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)])) / 1024
}
