"""Runs each line of input, a statement as JSON, in a local Spark. The answer's rows go to a Parquet folder."""

import json
import sys

from pyspark.sql import SparkSession

jars, folder = sys.argv[1:]
settings = {
    "spark.driver.extraClassPath": f"{jars}/*",
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.sql.extensions": "io.delta.sql.DeltaSparkSessionExtension",
    "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
    "spark.sql.session.timeZone": "Asia/Tokyo",
    "spark.sql.parquet.outputTimestampType": "TIMESTAMP_MICROS",
    "spark.sql.shuffle.partitions": "2",
    "spark.databricks.delta.snapshotPartitions": "2",
    "spark.databricks.delta.retentionDurationCheck.enabled": "false",
}
spark = SparkSession.builder.master("local[2]").config(map=settings).getOrCreate()
for number, line in enumerate(sys.stdin):
    try:
        rows = spark.sql(json.loads(line))
        path = f"{folder}/{number}" if json.loads(line).startswith(("SELECT", "DESCRIBE")) else None
        if path:
            rows.coalesce(1).write.parquet(path)
        print(json.dumps({"path": path}), flush=True)
    except Exception as error:
        print(json.dumps({"error": str(error)[:2000]}), flush=True)
