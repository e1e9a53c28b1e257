// Looks at the rows that a table has, for a write that takes some of them away.
#pragma once

#include "dataset/delta/actions.h"
#include "dataset/scan_file.h"
#include "exec/stage.h"
#include "plan/plan.h"

namespace nested_arrow::delta {

// Which rows of one file go. Those that a deletion vector has removed are not counted.
struct LostRows {
  bool are_all = false;
  // If only some do, a bit for each of its `rows`. Else null.
  BufferPtr bits;
  int64_t rows = 0;
};

// Some files of a table.
struct StoredRows {
  Place place;
  TableLogPtr table;
  std::vector<ScanFile> files;
  RunContextPtr run;

  static Result<StoredRows> Of(const Place& place, const TableLog& table,
                               std::vector<DataFile> files, RunContextPtr run);

  // For each file, whether its statistics and partition values allow a row that meets these
  // resolved conditions.
  Result<std::vector<bool>> MayMeet(const std::vector<ExprPtr>& conditions) const;

  Result<std::unique_ptr<Stage>> Read(const FieldSet& fields, bool for_parquet) const;

  // The rows of each file that pass a step, such as a filter. It reads only the `fields` of the
  // `wanted` files.
  Result<std::vector<LostRows>> Passing(StepSpec step, const FieldSet& fields,
                                        const std::vector<bool>& wanted) const;
};

// The rows for which a resolved condition is true.
Result<std::vector<LostRows>> RowsWhere(const StoredRows& stored, const Expr& condition);

// A plan over batches that `next` gives.
SubplanPtr PlanOver(const TypePtr& row, Pull next, std::vector<StepSpec> steps,
                    const RunContextPtr& run);

}  // namespace nested_arrow::delta
