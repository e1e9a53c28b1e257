"""Writes seeded Parquet files of every kind of type, nesting, encoding and page, and checks what was read."""
import decimal, json, random, sys
import duckdb, polars, pyarrow as pa, pyarrow.parquet as pq

WORDS = ['', 'a', 'ab', 'abc' * 5, 'é', '東京', 'prefix-shared-' * 4, 'x' * 300]

def integer(bits, signed=True):
    def make(r, spread):
        width = min(bits, spread)
        return r.getrandbits(width) - (2 ** (width - 1) if signed else 0)
    return make

def money(digits):
    return lambda r, s: decimal.Decimal(f'{r.randrange(1 - 10 ** min(digits, s), 10 ** min(digits, s))}e-2')

def text(r, s): return r.choice(WORDS[:3 + s]) + str(r.getrandbits(s))[1:]

INTEGERS = ['PLAIN', 'DELTA_BINARY_PACKED', 'BYTE_STREAM_SPLIT']
FLOATS = ['PLAIN', 'BYTE_STREAM_SPLIT']
BYTES = ['PLAIN', 'DELTA_LENGTH_BYTE_ARRAY', 'DELTA_BYTE_ARRAY']
FIXED = ['PLAIN', 'DELTA_BYTE_ARRAY', 'BYTE_STREAM_SPLIT']
ENCODINGS = {'INT32': INTEGERS, 'INT64': INTEGERS, 'FLOAT': FLOATS, 'DOUBLE': FLOATS, 'BYTE_ARRAY': BYTES,
             'FIXED_LEN_BYTE_ARRAY': FIXED, 'BOOLEAN': ['PLAIN', 'RLE']}
COMMON = [
    (pa.bool_(), lambda r, s: r.random() < 1 / s),
    *[(getattr(pa, f'int{n}')(), integer(n)) for n in (8, 16, 32, 64)],
    *[(getattr(pa, f'uint{n}')(), integer(n, False)) for n in (8, 16, 32, 64)],
    *[(kind, lambda r, s: integer(20)(r, s) / 8) for kind in (pa.float32(), pa.float64())],
    *[(pa.decimal128(n, 2), money(n)) for n in (5, 15, 38)],
    *[(pa.string(), text)] * 4,
    (pa.binary(), lambda r, s: r.randbytes(r.randrange(s))),
    (pa.date32(), integer(16)),
    (pa.timestamp('us'), integer(50)),
]
ARROW = COMMON + [
    (pa.large_string(), text), (pa.string_view(), text), (pa.decimal256(60, 2), money(60)),
    (pa.decimal32(7, 2), money(7)), (pa.decimal64(12, 2), money(12)),
    (pa.binary(3), lambda r, s: r.randbytes(3)), (pa.float16(), lambda r, s: integer(8)(r, s) / 4),
    (pa.time32('ms'), integer(26, False)), (pa.duration('ns'), integer(64)),
    (pa.timestamp('ms', 'UTC'), integer(40)),
    # These two are left to libparquet.
    (pa.null(), lambda r, s: None), (pa.dictionary(pa.int32(), pa.string()), text),
]

def field(r, name, depth, leaves):
    """A field, and a function that makes a value of it."""
    kinds = ['leaf', 'leaf', 'list', 'list', 'struct', 'struct'] + (['large', 'map'] if leaves is ARROW else [])
    kind = r.choice(kinds) if depth else 'leaf'
    longest = r.choice([1, 3, 3, 6])
    if kind == 'leaf':
        (type, make), spread = r.choice(leaves), r.choice([1, 2, 5, 9, 13, 31, 59, 64])
        # pyarrow cannot write a view inside another field.
        if type == pa.string_view() and name[0] != 'c': type = pa.string()
        value = lambda: make(r, spread)
    elif kind == 'struct':
        parts = [field(r, f'f{i}', depth - 1, leaves) for i in range(r.randint(1, 3))]
        type, value = pa.struct([f for f, _ in parts]), lambda: {f.name: make() for f, make in parts}
    else:
        item, make = field(r, 'value' if kind == 'map' else 'element', depth - 1, leaves)
        if kind == 'map':
            type, value = pa.map_(pa.string(), item), lambda: [(f'k{i}', make()) for i in range(r.randint(0, longest))]
        else:
            type = (pa.large_list if kind == 'large' else pa.list_)(item)
            value = lambda: [make() for _ in range(r.randint(0, longest))]
    nullable = r.random() < 0.75 or leaves is COMMON or type == pa.null()
    nulls = r.choice([0, 0, 0.02, 0.3, 0.95]) if nullable else 0
    return pa.field(name, type, nullable), lambda: None if r.random() < nulls else value()

def write(path, seed):
    r = random.Random(seed)
    writer = ['duckdb', 'polars', *['pyarrow'] * 6][seed % 8]
    rows = r.choice([1, 70, 700, 700, 5000])
    fields = [field(r, f'c{i}', r.randint(0, 3), ARROW if writer == 'pyarrow' else COMMON) for i in range(4)]
    columns = [pa.array(range(rows), pa.int32()), pa.array([r.randrange(100) for _ in range(rows)], pa.int8())]
    columns += [pa.array([make() for _ in range(rows)], f.type) for f, make in fields]
    schema = pa.schema([('id', pa.int32()), ('dice', pa.int8()), *[f for f, _ in fields]])
    table = pa.table(columns, schema=schema)
    codec = r.choice(['snappy', 'zstd', 'gzip', 'lz4', 'brotli', None, None])
    if writer == 'duckdb':
        version = r.choice(['v1', 'v2'])
        duckdb.sql(f"copy (from \"table\") to '{path}' (parquet_version {version}, compression {codec or 'uncompressed'})")
    elif writer == 'polars':
        polars.from_arrow(table).write_parquet(path, compression=codec or 'uncompressed', data_page_size=r.choice([200, None]))
    else:
        options = dict(compression=codec or 'none', store_decimal_as_integer=r.random() < 0.5)
        pq.write_table(table.slice(0, 0), path, **options)
        stored = pq.ParquetFile(path).schema
        encodings = {c.path: r.choice(ENCODINGS[c.physical_type]) for c in stored if r.random() < 0.6}
        # libparquet reads a dictionary type from no other encodings.
        if 'dictionary' in str(schema): encodings = {}
        pq.write_table(
            table, path, **options, column_encoding=encodings or None,
            use_dictionary=[c.path for c in stored if c.path not in encodings],
            dictionary_pagesize_limit=r.choice([100, 1 << 20]), data_page_version=r.choice(['1.0', '2.0']),
            data_page_size=r.choice([1, 500, 1 << 20]), write_batch_size=r.choice([7, 100, 1024]),
            row_group_size=r.choice([rows, rows, rows // 3 + 1]), write_page_index=r.random() < 0.5,
            write_page_checksum=r.random() < 0.5)
        try:
            pq.ParquetFile(path).read_row_group(0)
        except pa.ArrowInvalid:
            # pyarrow cannot read a few of its own files.
            return write(path, seed + 1_000_000)
    return rows

def differences(path):
    """The readings of a file, as parquet-decoder.test.ts names them, that pyarrow disagrees with."""
    file = pq.ParquetFile(path)
    rows = [row for i in range(file.num_row_groups) for row in file.read_row_group(i).to_pylist()]
    n = len(rows)
    expected = {
        'all': rows,
        'slice': rows[n // 2:n // 2 + n // 5 + 1],
        'sparse': [row for row in rows if row['dice'] == 7],
        'dense': [row for row in rows if row['dice'] < 30],
        'pages': [row for row in rows if row['id'] in (n // 3, n - 1) or n // 2 <= row['id'] < n // 2 + 40 and row['dice'] < 20],
    }
    def read(name):
        table = pa.ipc.open_stream(f'{path}.{name}.arrows').read_all()
        table.validate(full=True)
        return table.to_pylist()
    return [f'{path} {name}' for name in expected if read(name) != expected[name]]

command, folder, first, count = sys.argv[1:]
paths = {seed: f'{folder}/{seed}.parquet' for seed in range(int(first), int(first) + int(count))}
if command == 'write':
    print(json.dumps([[path, write(path, seed)] for seed, path in paths.items()]))
else:
    print(json.dumps([each for path in paths.values() for each in differences(path)]))
