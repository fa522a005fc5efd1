import type { Surroundings } from '../sources/kind.ts'
import { withFallbacks } from '../sources/kind.ts'
import { vendors } from '../sources/kinds.ts'
import type { Directory } from '../sources/source.ts'
import type { Settings } from './settings.ts'

export function createDirectory(settings: Settings, surroundings: Surroundings): Directory {
  const connections = new Map(
    settings.connections.flatMap((config) =>
      vendors
        .filter((kind) => kind.name === config.source)
        .map(
          (kind) =>
            [config.id, kind.connect({ ...config, values: withFallbacks(kind, config.values) }, surroundings)] as const,
        ),
    ),
  )
  return { find: async (id) => connections.get(id), ids: async () => [...connections.keys()] }
}
