// What does not pass between this package and another tool. An entry that no longer fails is an error too.

/** The tool, the formats, the samples of samples.py, and words of the complaint. */
export type Exception = [tool: string, formats: string[], samples: string[], reason: RegExp];

const ARROW = ['arrow', 'arrow-stream'];
const JSONS = ['ndjson', 'json'];
const OLD_LANCE = ['lance-2.0', 'lance-2.1'];
const LANCE = [...OLD_LANCE, 'lance-2.2', 'lance-file'];

const anywhere = (...names: string[]) => names.flatMap((name) => [name, `${name}[]`]);
const UNIONS = anywhere('sparse_union', 'dense_union');

/** The refusals that docs/formats.md lists. */
export const REFUSED: Exception[] = [
  // Parquet takes intervals, but not the sample's, which are negative or finer than a millisecond.
  [
    'nested-arrow',
    ['parquet', ...LANCE],
    [...UNIONS, ...anywhere('interval')],
    /^ERR_UNSUPPORTED.*"v.*write Arrow/,
  ],
  [
    'nested-arrow',
    OLD_LANCE,
    anywhere('map', 'map_of_int_keys', 'fixed_list_of_structs'),
    /^ERR_UNSUPPORTED.*"v.*'2\.2'/,
  ],
  ['nested-arrow', ['lance-2.0'], anywhere('struct'), /^ERR_UNSUPPORTED.*null struct.*"v/],
];

export const UNREAD: Exception[] = [
  // Types that Polars lacks.
  ['polars', ARROW, UNIONS, /Union/],
  ['polars', ARROW, anywhere('list_view', 'large_list_view', 'run_end_encoded'), /not yet implemented/],
  ['polars', ARROW, anywhere('interval'), /month_day_nano_interval/],
  ['polars', [...ARROW, 'parquet'], anywhere('decimal256'), /Int256|precision must be between 1 and 38/],
  ['polars', [...ARROW, 'parquet'], anywhere('timestamp_offset'), /unable to parse time zone: '\+05:30'/],

  // Parquet has no duration, and DuckDB ignores the Arrow schema. It finds the counts.
  ['duckdb', ['parquet'], anywhere('duration_s', 'duration_ms', 'duration_us'), /found [^,]*900+1\b/],
  // Its own type, which reaches Arrow as text.
  ['duckdb', ['parquet'], anywhere('uuid'), /found [^,]*'00010203-0405-0607-0809-0a0b0c0d0e0f'/],

  // Only Lance's datasets turn JSONB back into text.
  ['lance', ['lance-file'], anywhere('json'), /found [^,]*b'@/],

  // What each tool infers from JSON.
  ['pyarrow', ['ndjson'], UNIONS, /changed from number to string/],
  ['polars', JSONS, UNIONS, /found [^,]*'1'/],
  ['duckdb', JSONS, UNIONS, /found [^,]*'1'/],
  ['pyarrow', ['ndjson'], anywhere('uint64'), /1\.8446744073709552e\+19/],
  ['polars', JSONS, anywhere('uint64'), /_pli128|'18446744073709551615'/],
  ['duckdb', JSONS, anywhere('time_ns'), /86399999999000/],
];
