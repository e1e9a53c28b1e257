"""Times one Python contender, as contender.js does a Node one. Its code defines run()."""

import json
import re
import sys
import time

import pyarrow as pa
import pyarrow.parquet as pq

context = json.loads(sys.argv[2])
scope = {"pa": pa, "pq": pq, "context": context}
exec(sys.argv[1], scope)

if context["runs"] == 0:
    result = scope["run"]()
    if isinstance(result, pa.Table):
        pq.write_table(result, context["output"])
    print(json.dumps({"digest": None}))
else:
    scope["run"]()
    times = []
    cpu_before = time.process_time()
    for _ in range(context["runs"]):
        start = time.perf_counter()
        scope["run"]()
        times.append((time.perf_counter() - start) * 1000)
    cpu = (time.process_time() - cpu_before) * 1000
    peak = int(re.search(r"VmHWM:\s*(\d+)", open("/proc/self/status").read())[1]) * 1024
    print(json.dumps({"times": times, "cpu": cpu, "peakBytes": peak}))
