#include "rows/numbered_partitions.h"

#include "nested/cast.h"
#include "rows/merge.h"

namespace nested_arrow {

// At a depth of 0, a short input would stay in one partition, and not meet its like.
NumberedPartitions::NumberedPartitions(const Partitions::Options& options,
                                       const Workspace& workspace)
    : row_(options.row),
      type_(WithPositions(*row_)),
      keys_(IgnoringPositions(options.keys, row_)),
      part_bytes_(PartBytes(*workspace.run)),
      partitions_({type_, keys_, options.step, options.depth + 1}, workspace.ReadingAhead()) {}

Status NumberedPartitions::Fill(Pull rows, int64_t first) {
  RowReader input(AddPositions(std::move(rows), type_, first));
  return partitions_.Fill(input).status();
}

RowFunction NumberedPartitions::Placing(RowFunction function) const {
  return [function = std::move(function), row = row_](const Data& numbered) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(const Data rows, function(WithoutLastColumn(numbered, row)));
    return Placed(rows, SlicedChild(*numbered, row->num_fields()));
  };
}

Pull NumberedPartitions::Take(int partition) {
  return Rejoined(partitions_.Take(partition), type_, part_bytes_);
}

TypePtr PlacedType(const TypePtr& row) {
  return arrow::struct_({arrow::field("row", row), arrow::field("position", arrow::int64())});
}

Data Placed(const Data& rows, const Data& positions) {
  return MakeBatch(PlacedType(rows->type), rows->length, {rows, positions});
}

Pull BlocksOfPlaced(Pull placed, const TypePtr& row) {
  return [placed = std::move(placed), row]() -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(const Data batch, placed());
    if (!batch) return nullptr;
    ARROW_ASSIGN_OR_RAISE(const Data rows, Convert(SlicedChild(*batch, 0), row));
    return BlockByPositions(rows, SlicedChild(*batch, 1));
  };
}

}  // namespace nested_arrow
