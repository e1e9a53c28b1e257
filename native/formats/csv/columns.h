// Builds an array from the fields of one column.
#pragma once

#include "formats/csv/evidence.h"
#include "values/time_zone.h"

namespace nested_arrow::csv {

struct ColumnPlan {
  // Its place in a line.
  size_t index;
  FieldPtr field;
  // What its type was inferred from, unless that was given.
  std::optional<Evidence> evidence;
  Convention convention;
  // Of the clock that dateFormat reads, or null if that gives an instant.
  const TimeZone* zone = nullptr;
};

struct BatchContext {
  const ReadOptions& options;
  const Dialect& dialect;
  const Spelling& spelling;
  const Habits& habits;
  // The evidence is from the start of the input, so whatever would have changed a type must not
  // fit.
  bool guessed;
  Grid& grid;
};

// The rows of the grid as a batch of `type`, which has a field for each of the columns, or some of
// that field's own. A row that does not fit becomes a fault. Null if the grid has then failed.
Result<Data> BuildBatch(std::span<const ColumnPlan> columns, const TypePtr& type,
                        const BatchContext& context);

// Fails for a type that no field can have.
Status CheckColumnType(const arrow::Field& field, const ReadOptions& options);

}  // namespace nested_arrow::csv
