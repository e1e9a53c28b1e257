export {
  type AllNullBlock,
  type ConstantBlock,
  type DataBlock,
  type DictionaryBlock,
  type FixedSizeListBlock,
  type FixedWidthBlock,
  fromDataBlock,
  type NullableBlock,
  type OpaqueBlock,
  type StructBlock,
  toDataBlock,
  type VariableWidthBlock,
} from './blocks.js';
export type { ByteSource } from './byte-source.js';
export { decodeListOffsets, type EncodedList, encodeListOffsets } from './list-offsets.js';
export {
  type LanceOptions,
  LanceReader,
  type LanceStats,
  openLance,
  type RangeOptions,
  type TakeOptions,
} from './reader.js';
