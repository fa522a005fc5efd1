/** storEDGE writes one id both with and without dashes. */
function isSameFacility(a: string, b: string): boolean {
  const digits = (id: string): string => id.toLowerCase().replaceAll('-', '')
  return digits(a) === digits(b)
}

export function spellingAmong(ids: string[], id: string): string | undefined {
  return ids.find((other) => isSameFacility(id, other))
}

/** Each facility once, spelt as the setting first has it. Its rows carry that spelling. */
export function facilitiesIn(setting = ''): string[] {
  const ids = setting.split(',').filter(Boolean)
  return ids.filter((id, index) => ids.findIndex((other) => isSameFacility(id, other)) === index)
}
