"""Seeded tables, and the real Lance as their writer and reader."""

import datetime
import decimal
import random
import re

import lance
import pyarrow as pa
from lance.file import LanceFileReader, LanceFileWriter

VERSIONS = ["2.0", "2.1", "2.2"]
WORDS = "Größe naïve café 東京 данные request failed retry ok the of timeout".split()
rng = random.Random(1)


def below(bound):
    return int(rng.random() * bound)


def maybe(value, one_in=5):
    return value if below(one_in) else None


def some(most, make):
    return [make() for _ in range(below(most + 1))]


def text(words):
    return " ".join(rng.choices(WORDS, k=words))


def table(rows, **columns):
    """Each column is a type and a function of the row number."""
    return pa.table({name: pa.array(map(make, range(rows)), kind, size=rows) for name, (kind, make) in columns.items()})


def asking(source, **settings):
    """Asks Lance's writer for a compression that it does not choose by itself."""
    metadata = {f"lance-encoding:{key}": value for key, value in settings.items()}
    return source.cast(pa.schema([field.with_metadata(metadata) for field in source.schema]))


def numbers(n):
    return table(
        n,
        counter=(pa.int64(), lambda i: i),
        signed=(pa.int32(), lambda i: maybe(below(2000) - 1000)),
        small=(pa.uint8(), lambda i: below(5)),
        short=(pa.int16(), lambda i: maybe(below(300))),
        huge=(pa.uint64(), lambda i: rng.getrandbits(64)),
        few=(pa.int64(), lambda i: maybe((below(7) + 1) << 56)),
        runs=(pa.int32(), lambda i: -(i // 700)),
        real=(pa.float64(), lambda i: maybe(rng.random())),
        single=(pa.float32(), lambda i: below(1000) / 8),
        sparse=(pa.float64(), lambda i: None if below(40) else rng.random()),
        flag=(pa.bool_(), lambda i: maybe(below(2) == 0)),
    )


def other_types(n):
    return table(
        n,
        day=(pa.date32(), lambda i: maybe(datetime.date(2020, 1, 1 + below(28)))),
        at=(pa.timestamp("us", "Europe/Paris"), lambda i: 1_790_000_000_000_000 + i),
        zoned=(pa.timestamp("s", "+02:00"), lambda i: i),
        clock=(pa.time32("ms"), lambda i: below(86_400_000)),
        span=(pa.duration("ns"), lambda i: maybe(below(1e12))),
        price=(pa.decimal128(12, 2), lambda i: maybe(decimal.Decimal(below(20)) / 4)),
        exact=(pa.decimal256(50, 0), lambda i: decimal.Decimal(rng.getrandbits(120))),
        uuid=(pa.binary(16), lambda i: maybe(rng.randbytes(16))),
        label=(pa.dictionary(pa.int8(), pa.utf8()), lambda i: maybe(WORDS[below(9)])),
        code=(pa.dictionary(pa.uint16(), pa.int64()), lambda i: below(50) * 1000),
    )


def strings(n):
    return table(
        n,
        few=(pa.utf8(), lambda i: maybe(WORDS[below(9)])),
        prose=(pa.utf8(), lambda i: maybe(f"{text(below(9))} {i}")),
        long=(pa.utf8(), lambda i: maybe(text(40 + below(40)))),
        large=(pa.large_utf8(), lambda i: maybe(f"{text(below(9))}{i}")),
        large_few=(pa.large_utf8(), lambda i: WORDS[below(9)]),
        large_long=(pa.large_binary(), lambda i: maybe(rng.randbytes(300 + below(9)))),
        noise=(pa.binary(), lambda i: rng.randbytes(below(12))),
        empty=(pa.utf8(), lambda i: maybe("")),
    )


def constants(n):
    return table(
        n,
        number=(pa.int64(), lambda i: 7),
        word=(pa.utf8(), lambda i: "same"),
        large=(pa.large_binary(), lambda i: b"same"),
        flag=(pa.bool_(), lambda i: True),
        holes=(pa.float32(), lambda i: maybe(1.5)),
        listed=(pa.list_(pa.utf8()), lambda i: maybe(some(2, lambda: "x"))),
        none=(pa.null(), lambda i: None),
        no_numbers=(pa.int32(), lambda i: None),
        no_words=(pa.utf8(), lambda i: None),
        no_labels=(pa.dictionary(pa.int8(), pa.utf8()), lambda i: None),
        no_items=(pa.list_(pa.int32()), lambda i: maybe([])),
        late=(pa.int32(), lambda i: i if i > n * 0.7 else None),
    )


def lists(n):
    item = pa.struct([("sku", pa.utf8()), ("qty", pa.int32()), ("gone", pa.float64()), ("none", pa.null())])
    return table(
        n,
        tags=(pa.list_(pa.utf8()), lambda i: maybe(some(3, lambda: maybe(WORDS[below(9)])))),
        items=(pa.list_(item), lambda i: maybe(some(4, lambda: {"sku": f"s{below(9999)}", "qty": maybe(below(9))}))),
        grid=(
            pa.list_(pa.large_list(pa.list_(pa.int32()))),
            lambda i: maybe(some(2, lambda: maybe(some(2, lambda: maybe(some(3, lambda: maybe(below(999)))))))),
        ),
        full=(pa.list_(pa.int16()), lambda i: [i % 99] + some(3, lambda: below(99))),
        flags=(pa.list_(pa.bool_()), lambda i: some(9, lambda: below(2) == 0)),
        pages=(pa.list_(pa.utf8()), lambda i: maybe(some(1, lambda: maybe(rng.randbytes(200).hex())))),
        labels=(pa.list_(pa.dictionary(pa.int16(), pa.utf8())), lambda i: some(2, lambda: WORDS[below(9)])),
    )


def null_structs(n):
    geo = pa.struct([pa.field("lat", pa.float64(), False), ("tags", pa.list_(pa.int8()))])
    place = lambda: maybe({"lat": rng.random(), "tags": maybe(some(2, lambda: below(9)))})
    return table(
        n,
        user=(pa.struct([("name", pa.utf8()), ("geo", geo)]), lambda i: maybe({"name": maybe(f"u{i}"), "geo": place()})),
        visits=(pa.list_(geo), lambda i: maybe(some(3, place))),
        hollow=(pa.struct([("a", pa.int32())]), lambda i: maybe({})),
        never=(pa.struct([("a", pa.utf8())]), lambda i: None),
    )


def maps(n):
    point = pa.struct([("x", pa.int8()), ("path", pa.list_(pa.utf8()))])
    pair = lambda: maybe([maybe({"x": maybe(below(9)), "path": some(2, lambda: text(1))}) for _ in range(2)])
    return table(
        n,
        attrs=(pa.map_(pa.utf8(), pa.utf8()), lambda i: maybe([(w, maybe(f"v{below(500)}")) for w in WORDS[: below(4)]])),
        nested=(pa.map_(pa.int32(), pa.list_(pa.int64())), lambda i: [(k, maybe(some(2, lambda: i))) for k in range(below(3))]),
        pair=(pa.list_(point, 2), lambda i: pair()),
        pairs=(pa.list_(pa.list_(point, 2)), lambda i: maybe(some(2, pair))),
    )


def vectors(n):
    floats = lambda size: [below(999) / 4 for _ in range(size)]
    return table(
        n,
        embedding=(pa.list_(pa.float32(), 96), lambda i: floats(96)),
        optional=(pa.list_(pa.float64(), 40), lambda i: maybe(floats(40))),
        holes=(pa.list_(pa.float64(), 35), lambda i: [maybe(x) for x in floats(35)]),
        point=(pa.list_(pa.int16(), 3), lambda i: maybe([maybe(below(99)) for _ in range(3)])),
        bits=(pa.list_(pa.bool_(), 5), lambda i: maybe([below(2) == 0 for _ in range(5)])),
        matrix=(pa.list_(pa.list_(pa.int8(), 2), 3), lambda i: [[below(9), below(9)] for _ in range(3)]),
        unset=(pa.list_(pa.int8(), 2), lambda i: [None, None]),
        several=(pa.list_(pa.list_(pa.float32(), 64)), lambda i: maybe(some(2, lambda: floats(64)))),
    )


def megabyte_strings(_):
    return table(
        6,
        prose=(pa.utf8(), lambda i: None if i == 2 else "" if i == 4 else text(2000) * 80),
        noise=(pa.large_binary(), lambda i: rng.randbytes(1_100_000 if i % 3 == 0 else 5)),
    )


def long_row(_):
    size = lambda i: 100_000 if i == 3 else i
    return table(
        7,
        numbers=(pa.list_(pa.int32()), lambda i: [maybe(n) for n in range(size(i))]),
        items=(pa.list_(pa.struct([("a", pa.utf8())])), lambda i: [{"a": f"w{n}"} for n in range(size(i))]),
    )


def sparse_lists(_):
    """More null and empty lists between two values than one chunk can hold."""
    return table(150_000, rare=(pa.list_(pa.int32()), lambda i: [i] if i % 70_000 == 9 else None if i % 2 else []))


def sparse_row(_):
    row = lambda value: lambda i: [[value]] + [[]] * (70_000 if i == 1 else 1) + [[value, None], None]
    return table(
        3,
        numbers=(pa.list_(pa.list_(pa.int32())), row(7)),
        words=(pa.list_(pa.list_(pa.utf8())), row("w")),
        flags=(pa.list_(pa.list_(pa.bool_())), row(True)),
    )


def compressible(n):
    return table(n, real=(pa.float64(), lambda i: maybe(i / 4)), prose=(pa.utf8(), lambda i: maybe(f"{text(5)}{i}")))


def zstd(n):
    return asking(compressible(n), compression="zstd", bss="on")


def lz4(n):
    return asking(compressible(n), compression="lz4")


def no_rows(_):
    return lists(0)


# Each maker with its rows, and the first version that stores it.
TABLES = {
    make.__name__: (make, rows, since)
    for make, rows, since in [
        (numbers, 12_000, "2.0"),
        (other_types, 3000, "2.0"),
        (strings, 5000, "2.0"),
        (constants, 3000, "2.0"),
        (lists, 6000, "2.0"),
        (null_structs, 6000, "2.1"),
        (maps, 3000, "2.2"),
        (vectors, 900, "2.0"),
        (megabyte_strings, 0, "2.0"),
        (long_row, 0, "2.0"),
        (sparse_lists, 0, "2.0"),
        (sparse_row, 0, "2.0"),
        (zstd, 5000, "2.0"),
        (lz4, 5000, "2.0"),
        (no_rows, 0, "2.0"),
    ]
}


def stream_of(batch):
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, batch.schema) as writer:
        writer.write_batch(batch)
    return sink.getvalue()


def write_file(path, source, version, pages=3):
    with LanceFileWriter(path, source.schema, version=version, data_cache_bytes=1) as writer:
        for batch in source.to_batches(source.num_rows // pages + 1):
            # A copy, since Lance's writer fails on some slices.
            writer.write_batch(pa.ipc.open_stream(stream_of(batch)).read_all())


def write_arrow(path, source):
    with pa.ipc.new_file(path, source.schema) as writer:
        writer.write_table(source)


def encodings(path):
    """The words in Lance's description of a file's pages."""
    columns = LanceFileReader(path).metadata().columns
    return {word for column in columns for page in column.pages for word in re.findall(r"\b[A-Z]\w+", page.encoding)}


def write_all(folder):
    """Writes NAME.arrow and NAME-VERSION.lance, and gives the encodings that each version used."""
    used = {version: set() for version in VERSIONS}
    for name, (make, rows, since) in TABLES.items():
        source = make(rows)
        write_arrow(f"{folder}/{name}.arrow", source)
        for version in VERSIONS[VERSIONS.index(since) :]:
            write_file(f"{folder}/{name}-{version}.lance", source, version)
            used[version] |= encodings(f"{folder}/{name}-{version}.lance")
    return {version: sorted(words) for version, words in used.items()}


def plain(value):
    """A scalar in a form in which NaN equals NaN, and which any timestamp has."""
    if not value.is_valid:
        return None
    if isinstance(value, pa.DictionaryScalar):
        return plain(value.value)
    if isinstance(value, pa.StructScalar):
        return [plain(value[i]) for i in range(len(value))]
    if isinstance(value, pa.ListScalar):
        return [plain(item) for item in value.values]
    return value.value if pa.types.is_temporal(value.type) else repr(value.as_py())


def same(found, expected):
    # Equal dictionary arrays may order their dictionaries differently.
    return found.schema.equals(expected.schema) and all(
        left.equals(right) or list(map(plain, left)) == list(map(plain, right))
        for left, right in zip(found.columns, expected.columns)
    )


def differences(path, expected_path):
    """The ways of reading a file in which Lance finds other rows than the Arrow file holds."""
    expected = pa.ipc.open_file(expected_path).read_all()
    rows = expected.num_rows
    picks = sorted(rng.sample(range(rows), min(rows // 2, 60)))
    ways = {"scan": (lambda reader: reader.read_all(batch_size=1500), expected)}
    if picks:
        ways["range"] = (lambda reader: reader.read_range(rows // 3, rows // 2), expected.slice(rows // 3, rows // 2))
        ways["take"] = (lambda reader: reader.take_rows(picks), pa.concat_tables(expected.slice(row, 1) for row in picks))
    found = []
    for way, (read, wanted) in ways.items():
        try:
            if not same(read(LanceFileReader(path)).to_table(), wanted):
                found.append(way)
        except BaseException as error:
            found.append(f"{way}: {error}"[:300])
    return found
