export type { ByPath, Named, Path } from './base/arguments.js';
export { type ErrorCode, NestedArrowError } from './base/errors.js';
export type { Limits } from './base/limits.js';
export { type ArrayOf, ArrowArray, array, ListArray, StructArray } from './data/array.js';
export { ChunkedArray } from './data/chunked-array.js';
export type { ArrayPreviewOptions } from './data/column.js';
export { type ComputeFunction, type ComputeOptions, compute } from './data/compute.js';
export { RecordBatch } from './data/record-batch.js';
export type { Aggregated, Nested, Pivoted } from './data/row-groups.js';
export type { Joined, JoinedAsof, LookedUp } from './data/row-joins.js';
export type { RenamedAll } from './data/row-names.js';
export type { PathIn, PathsOf } from './data/row-paths.js';
export type {
  DistinctOptions,
  GroupBy,
  GroupKey,
  JoinAsofOptions,
  JoinKeys,
  JoinOptions,
  LookupOptions,
  NestOptions,
  PivotOptions,
  SampleOptions,
  SortKey,
} from './data/row-steps.js';
// A generic function's declaration must be able to name what a step gives.
export type {
  AsRow,
  Dropped,
  Exploded,
  Flattened,
  Outcome,
  Renamed,
  Selected,
  Unpivoted,
  WithColumns,
  WithMapped,
  WithRowIndex,
} from './data/row-types.js';
export type { Concatenated } from './data/row-unify.js';
export type { SharedTable } from './data/sharing.js';
export type {
  DistinctItemsOptions,
  ExplodeOptions,
  FlattenOptions,
  NameStyle,
  PatternOptions,
  RowIn,
  UnflattenOptions,
  UnpivotOptions,
} from './data/steps.js';
export { type IpcOptions, type RowsOptions, Table } from './data/table.js';
export type { PreviewOptions } from './data/tabular.js';
export type { TypedArrayOptions, UnsafeBuffers } from './data/typed.js';
export type { DurationParts } from './expr/duration.js';
export {
  type CalendarParts,
  call,
  coalesce,
  col,
  concatLists,
  count,
  cross,
  duration,
  Expr,
  type ExprInput,
  type ExprJSON,
  expr,
  greatest,
  least,
  list,
  lit,
  type OverOptions,
  type RankOptions,
  range,
  rowNumber,
  struct,
  type TruncateUnit,
  type Vector,
  type When,
  when,
  zip,
} from './expr/index.js';
export type { ColumnMetadata, FileMetadata, RowGroupMetadata } from './query/file-metadata.js';
export type { Compression, Format } from './query/formats.js';
export { type ListedFile, listFiles } from './query/inventory.js';
export type { BadLine, Progress, ReadOptions } from './query/read-options.js';
export {
  open,
  type RangeOptions,
  Reader,
  type ReaderOptions,
  type ReaderStats,
  type TakeOptions,
} from './query/reader.js';
export { type MapOptions, read, Scan, scan, write, writeAll } from './query/scan.js';
export type { Destination, WriteOptions, WriteResult } from './query/write-options.js';
export { memoryUsage, setThreadCount, versions } from './runtime.js';
export type { ByteSource } from './storage/byte-source.js';
export type { Shard } from './storage/parts.js';
export type {
  HttpOptions,
  PlaceOptions,
  S3Options,
  Store,
  StoredFile,
  StoreRequest,
} from './storage/remote/options.js';
export type { Input as Source } from './storage/sources.js';
export { types } from './types/factories.js';
export type { FieldJSON, TypeJSON } from './types/json.js';
export type { TypedArray } from './types/kinds.js';
export { type Row, Schema, type SchemaJSON, schema } from './types/schema.js';
export type { StatedTypes } from './types/stated.js';
export {
  DataType,
  Field,
  type FieldOptions,
  field,
  type IntervalKind,
  type Metadata,
  type TimeUnit,
  type TypeKind,
  type ValueOf,
} from './types/type.js';
export type { ValueOptions } from './values/options.js';
export { PreciseDate } from './values/precise-date.js';
