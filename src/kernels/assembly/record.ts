/** The word at `index` of a record or table. */
export function word(record: u32, index: u32): u32 {
  return load<u32>(record + (index << 2));
}
