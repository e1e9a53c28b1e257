"""One Python contender, which answers as contender.js does. Its code defines run()."""

import contextlib
import json
import os
import re
import shutil
import sys
import time
import types

context = json.loads(sys.argv[2])
# As a module, so that its functions can be sent to other processes.
scope = vars(sys.modules.setdefault("contender", types.ModuleType("contender")))
scope["context"] = context
exec(sys.argv[1], scope)
result = None


def run():
    global result
    result = None
    shutil.rmtree(context["output"], ignore_errors=True)
    with contextlib.suppress(FileNotFoundError):
        os.remove(context["output"])
    if "reset" in scope:
        scope["reset"]()
    cpu, start = time.process_time(), time.perf_counter()
    result = scope["run"]()
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
    with open("/proc/self/status") as status:
        peak = int(re.search(r"VmHWM:\s*(\d+)", status.read())[1]) * 1024
    return {"ms": seconds * 1000, "cpu": cpu * 1000, "peakBytes": peak}


def check():
    if hasattr(result, "write_parquet"):
        result.write_parquet(context["output"], compression="snappy")
    elif result is not None:
        import pyarrow.ipc

        with pyarrow.ipc.new_stream(context["output"], result.schema) as output:
            output.write(result)
    return {}


print("{}", flush=True)
for line in sys.stdin:
    print(json.dumps({"run": run, "check": check}[line.strip()]()), flush=True)
