/** storEDGE writes one id both with and without dashes. */
export function spellingAmong(ids: string[], id: string): string | undefined {
  const digits = (text: string): string => text.toLowerCase().replaceAll('-', '')
  return ids.find((other) => digits(other) === digits(id))
}

/** Each facility once, spelt as the setting first has it. Its rows carry that spelling. */
export function facilitiesIn(setting = ''): string[] {
  const ids = setting.split(',').filter(Boolean)
  return [...new Set(ids)].filter((id) => spellingAmong(ids, id) === id)
}
