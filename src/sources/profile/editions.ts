/** The digest of each edition of each shipped profile. Add one when a profile changes, and never take one away. */
export const EDITIONS: Record<string, string[]> = {
  doctape: ['619dfa4bf6f9c2f1', '22984201531defc3'],
  savvycal: ['b978c9a61c592850', 'ffdd2c4b4f069316'],
  scopestack: ['a6fd7d6f8bc8c5ad'],
  shootproof: ['2d74cac1a150269c'],
  storehippo: ['c093ec0b57be9116'],
  supla: ['b1360af272aebf9e', '2f068bd24daa43bc'],
  webmini: ['c6b5cfa117f1761b'],
}
