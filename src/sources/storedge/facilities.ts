/** storEDGE writes one id both with and without dashes. */
export function isSameFacility(a: string, b: string): boolean {
  const digits = (id: string): string => id.toLowerCase().replaceAll('-', '')
  return digits(a) === digits(b)
}

/** Each facility once, spelt as the setting first has it. Its rows carry that spelling. */
export function facilitiesIn(setting = ''): string[] {
  const ids = setting.split(',').filter(Boolean)
  return ids.filter((id, index) => ids.findIndex((other) => isSameFacility(id, other)) === index)
}
