# Writes Delta tables with deltalake into the folder args[0], and answers with what it reads from each.
import datetime as dt, decimal, os
from deltalake import DeltaTable, QueryBuilder, write_deltalake

os.chdir(args[0])


def rows(ids, **more):
    return pa.table({'id': pa.array(ids, pa.int64()), 'day': [f'd{i // 10}' for i in ids],
                     'user': [{'age': i * 2, 'name': f'u{i:03}'} if i % 7 else None for i in ids],
                     'tags': [[f't{i}'] * (i % 3) for i in ids], **more})


for name in ['commits', 'checkpoint']:
    write_deltalake(name, rows(range(0, 20)), partition_by=['day'])
    write_deltalake(name, rows(range(20, 40)), mode='append')
    DeltaTable(name).delete('id = 3')
    write_deltalake(name, rows(range(15, 20)), mode='overwrite', predicate="day = 'd1'")
    if name == 'checkpoint':
        DeltaTable(name).create_checkpoint()
        for version in range(3):
            os.remove(f'{name}/_delta_log/{version:020}.json')
    DeltaTable(name).update({'id': 'id + 100'}, predicate='id = 25')
    write_deltalake(name, rows(range(40, 45), late=[1.5] * 5), mode='append', schema_mode='merge')

write_deltalake('parsed', rows(range(0, 10)), configuration={
    'delta.checkpoint.writeStatsAsJson': 'false', 'delta.checkpoint.writeStatsAsStruct': 'true'})
write_deltalake('parsed', rows(range(10, 20)), mode='append')
DeltaTable('parsed').create_checkpoint()

write_deltalake('emptied', rows(range(5)))
DeltaTable('emptied').delete()

utc = dt.timezone.utc
scalars = pa.table({
    'text': ['a b/c%20:é+', 'null', None], 'long': pa.array([2**62 + 1, -1, None]),
    'int': pa.array([1, -2, None], pa.int32()), 'short': pa.array([1, -2, None], pa.int16()),
    'byte': pa.array([1, -2, None], pa.int8()), 'float': pa.array([0.1, -2, None], pa.float32()),
    'double': [0.1, -1e20, None], 'flag': [True, False, None],
    'date': [dt.date(2026, 1, 2), dt.date(1969, 12, 31), None],
    'at': pa.array([dt.datetime(2026, 1, 2, 3, 4, 5, 678901, utc), dt.datetime(1969, 1, 1, 0, 0, 0, 1999, utc), None], pa.timestamp('us', 'UTC')),
    'local': pa.array([dt.datetime(2026, 1, 2, 3, 4, 5, 678901), dt.datetime(1969, 1, 1), None], pa.timestamp('us')),
    'price': pa.array([decimal.Decimal('12.34'), decimal.Decimal('0.07'), None], pa.decimal128(9, 2)),
    'wide': pa.array([decimal.Decimal('12345678901234567890.13'), decimal.Decimal('1'), None], pa.decimal128(30, 2)),
})
every = scalars.append_column('id', pa.array([0, 1, 2]))
write_deltalake('partitions', every, partition_by=scalars.column_names)
every = every.append_column('bytes', pa.array([b'\xff\x00', b'', None]))
every = every.append_column('long_text', pa.array(['x' * 100 + '😀', 'y' * 100, None]))
every = every.append_column('map', pa.array([[('k', [1, None])], [], None], pa.map_(pa.string(), pa.list_(pa.int32()))))
for i in range(3):
    write_deltalake('types', every.slice(i, 1), mode='append')

write_deltalake('vectors', rows(range(5)), configuration={'delta.enableDeletionVectors': 'true'})

for name in ['commits', 'checkpoint', 'parsed', 'emptied', 'partitions', 'types']:
    table = pa.table(QueryBuilder().register('t', DeltaTable(name)).execute('select * from t order by id').read_all())
    schema = pa.schema(DeltaTable(name).schema().to_arrow())
    with pa.ipc.new_file(f'{name}.arrow', schema) as expected:
        expected.write(table.select(schema.names).cast(schema))
