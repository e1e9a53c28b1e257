"""Reads files with other tools, and compares what they find with the samples."""
import base64
import json
import uuid

import duckdb
import lance
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.json
import pyarrow.parquet as pq
from lance.file import LanceFileReader

NANOS = {'s': 10**9, 'ms': 10**6, 'us': 10**3, 'ns': 1}


def _duckdb(function):
    return lambda file: duckdb.execute(f'select * from {function}', [file]).to_arrow_table()


def _polars(read, **options):
    return lambda file: read(file, **options).to_arrow()


def _pyarrow_cells(file):
    as_text = pa.csv.ConvertOptions(column_types={'v': pa.string()}, strings_can_be_null=True, null_values=[''])
    return pa.csv.read_csv(file, convert_options=as_text)


_DATASET = {'lance': lambda file: lance.dataset(file).to_table()}

# DuckDB reads Arrow and Lance only with extensions, which it would have to download.
READERS = {
    'parquet': {'pyarrow': pq.read_table, 'polars': _polars(pl.read_parquet, glob=False), 'duckdb': _duckdb('read_parquet(?)')},
    'arrow': {'pyarrow': lambda file: pa.ipc.open_file(file).read_all(), 'polars': _polars(pl.read_ipc)},
    'arrow-stream': {'pyarrow': lambda file: pa.ipc.open_stream(file).read_all(), 'polars': _polars(pl.read_ipc_stream)},
    'lance-2.0': _DATASET,
    'lance-2.1': _DATASET,
    'lance-2.2': _DATASET,
    'lance-file': {'lance': lambda file: LanceFileReader(file).read_all().to_table()},
    'ndjson': {'pyarrow': pa.json.read_json, 'polars': _polars(pl.read_ndjson), 'duckdb': _duckdb("read_json(?, format='newline_delimited')")},
    'json': {'polars': _polars(pl.read_json), 'duckdb': _duckdb("read_json(?, format='array')")},
    'csv': {'pyarrow': _pyarrow_cells, 'polars': _polars(pl.read_csv, infer_schema=False), 'duckdb': _duckdb('read_csv(?, all_varchar=true)')},
}


class Nanos(int):
    """An instant since the epoch, a time since midnight or a duration."""


def _plain(scalar):
    """A value without its layout. A map is a list of entries."""
    kind = scalar.type
    if isinstance(scalar, (pa.ExtensionScalar, pa.DictionaryScalar, pa.RunEndEncodedScalar, pa.UnionScalar)):
        return None if scalar.value is None else _plain(scalar.value)
    if not scalar.is_valid: return None
    if pa.types.is_struct(kind): return {field.name: _plain(scalar[field.name]) for field in kind}
    if pa.types.is_map(kind): return [{'key': _plain(entry[0]), 'value': _plain(entry[1])} for entry in scalar.values]
    if pa.types.is_nested(kind): return [_plain(item) for item in scalar.values]
    if pa.types.is_date(kind): return Nanos(scalar.value * (86_400 * 10**9 if kind == pa.date32() else 10**6))
    if pa.types.is_interval(kind): return dict(zip(['months', 'days', 'nanoseconds'], scalar.as_py()))
    if pa.types.is_temporal(kind): return Nanos(scalar.value * NANOS[kind.unit])
    return scalar.as_py()


def _from_json(value, kind):
    """What a value in JSON stands for, by the rules of docs/formats.md. A reader may have parsed a date itself."""
    types = pa.types
    if value is None or isinstance(value, Nanos): return value
    if kind == pa.json_(): return json.dumps(value, separators=(',', ':'))
    if kind == pa.uuid(): return value if isinstance(value, bytes) else uuid.UUID(value).bytes
    if isinstance(kind, pa.BaseExtensionType): return _from_json(value, kind.storage_type)
    if types.is_dictionary(kind) or types.is_run_end_encoded(kind): return _from_json(value, kind.value_type)
    if types.is_union(kind): return value
    if types.is_struct(kind): return {field.name: _from_json(value[field.name], field.type) for field in kind}
    if types.is_map(kind):
        return [{'key': key, 'value': item} for key, item in value.items()] if isinstance(value, dict) else value
    if types.is_nested(kind): return [_from_json(item, kind.value_type) for item in value]
    if 'binary' in str(kind): return base64.b64decode(value, validate=True)
    if types.is_duration(kind): return value * NANOS[kind.unit]
    if types.is_time(kind): value = '1970-01-01T' + value
    if types.is_temporal(kind) and not types.is_interval(kind): return int(np.datetime64(value.rstrip('Z'), 'ns').astype(int))
    return value


def _from_cell(text):
    """A cell is JSON, less the quotes around a string."""
    try:
        return text and json.loads(text)
    except json.JSONDecodeError:
        return text


def _sorted_entries(value):
    """A reader of JSON makes a struct of a map, which has one order of keys for all rows."""
    if isinstance(value, dict): return {name: _sorted_entries(item) for name, item in value.items()}
    if not isinstance(value, list): return value
    is_map = value and isinstance(value[0], dict) and 'key' in value[0]
    return sorted(value, key=lambda entry: entry['key']) if is_map else [_sorted_entries(item) for item in value]


def complaint(sample, format, reader, file):
    """Why the reader does not find the sample in the file, or None."""
    try:
        table = READERS[format][reader](file)
    except (Exception, pl.exceptions.PanicException) as error:
        return str(error)
    expected, found = ([_plain(value) for value in each['v']] for each in (sample, table))
    if format == 'csv': found = [_from_cell(text) for text in found]
    if format in ('csv', 'json', 'ndjson'):
        expected, found = _sorted_entries(expected), _sorted_entries([_from_json(value, sample['v'].type) for value in found])
    if [int(id) for id in table['id'].to_pylist()] != sample['id'].to_pylist(): return 'found other ids'
    return None if found == expected else f'found {found}, expected {expected}'
