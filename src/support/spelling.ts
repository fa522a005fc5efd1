/** How many letters must be added, dropped, changed or swapped with a neighbour to turn one word into the other. */
export function distance(from: string, to: string): number {
  const rows: number[][] = []
  const at = (i: number, j: number): number => (i === 0 || j === 0 ? i + j : (rows[i - 1]?.[j - 1] ?? 0))
  for (let i = 1; i <= from.length; i += 1) {
    const row: number[] = []
    rows.push(row)
    for (let j = 1; j <= to.length; j += 1) {
      const ways = [at(i - 1, j) + 1, at(i, j - 1) + 1, at(i - 1, j - 1) + Number(from[i - 1] !== to[j - 1])]
      const swapped = i > 1 && j > 1 && from[i - 1] === to[j - 2] && from[i - 2] === to[j - 1]
      row.push(Math.min(...ways, ...(swapped ? [at(i - 2, j - 2) + 1] : [])))
    }
  }
  return at(from.length, to.length)
}
