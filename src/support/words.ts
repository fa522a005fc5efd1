const SPANS: [number, string][] = [
  [2 * 86_400, 'd'],
  [2 * 3600, 'h'],
  [120, 'min'],
]

export function duration(seconds: number): string {
  const [from, unit] = SPANS.find(([least]) => seconds >= least) ?? [2, 's']
  return `${Math.max(0, Math.round((seconds / from) * 2))} ${unit}`
}

export function ago(time: Date | null): string {
  return time ? `${duration((Date.now() - time.getTime()) / 1000)} ago` : 'never'
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`
}
