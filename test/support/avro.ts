import { python } from './index.js';

/** Has fastavro write a file. `rows` is a Python expression, and by default 300 seeded random rows. */
export function writeAvro(file, schema, { rows = 'generate_many(schema, 300)', codec = 'null' } = {}) {
  python(
    `import fastavro, random
from fastavro.utils import generate_many
from datetime import *
from decimal import Decimal
schema = json.loads(args[1])
random.seed(1)
with open(args[0], 'wb') as out:
  fastavro.writer(out, schema, ${rows}, codec=args[2], sync_interval=2000, sync_marker=b'0123456789abcdef')`,
    file,
    JSON.stringify(schema),
    codec,
  );
  return file;
}

/** The rows of an Avro file as fastavro reads them, and those of an Arrow file as pyarrow does, spelled alike. */
export const spellBoth = (avro, arrow) =>
  python(
    `import fastavro, uuid
from datetime import datetime, timedelta, timezone
# fastavro leaves these as integers.
for name, zone in ('timestamp', timezone.utc), ('local-timestamp', None):
  fastavro.read.LOGICAL_READERS[f'long-{name}-nanos'] = lambda n, *_, zone=zone: datetime(1970, 1, 1, tzinfo=zone) + timedelta(microseconds=n / 1000)
def plain(value):
  if isinstance(value, pa.MonthDayNano): value = timedelta(days=30 * value[0] + value[1], milliseconds=value[2] // 10**6)
  if isinstance(value, uuid.UUID): value = value.bytes
  if isinstance(value, datetime): return (value.astimezone(timezone.utc) if value.tzinfo else value).isoformat()
  if isinstance(value, dict): return {key: plain(part) for key, part in value.items()}
  return [plain(item) for item in value] if isinstance(value, list) else repr(value)
ours = pa.ipc.open_file(args[1]).read_all()
ours.validate(full=True)
answer([plain(list(fastavro.reader(open(args[0], 'rb')))), plain(ours.to_pylist(maps_as_pydicts='strict'))])`,
    avro,
    arrow,
  );
