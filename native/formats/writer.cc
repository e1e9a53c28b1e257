#include "formats/writer.h"

#include "nested/layout.h"

namespace nested_arrow {

Status CannotStore(std::string_view format, const std::string& path, const DataType& type,
                   std::string_view way_out) {
  return Status::NotImplemented(format, " cannot store ", DescribePath(path), " of type ",
                                DescribeType(type), "; ", way_out);
}

Status CheckSchemaIsPortable(const arrow::Schema& schema) {
  constexpr int kMaxPortableDepth = 120;
  const int depth = Measure(*RowType(schema)).depth;
  if (depth <= kMaxPortableDepth) return Status::OK();
  return Status::CapacityError("the data nests ", depth, " deep, and this format can be read back ",
                               "only up to ", kMaxPortableDepth, "; flatten it, or write JSON");
}

Status BatchGrouper::Add(const Data& batch, const Emit& emit) {
  if (batch->length == 0) return Status::OK();
  const int64_t row_bytes = ApproximateBytes(*batch) / batch->length + 1;
  for (int64_t start = 0; start < batch->length;) {
    const int64_t room = std::max<int64_t>(1, (max_bytes_ - bytes_) / row_bytes);
    const int64_t rows = std::min({batch->length - start, max_rows_ - rows_, room});
    group_.push_back(Slice(batch, start, rows));
    start += rows;
    rows_ += rows;
    bytes_ += rows * row_bytes;
    if (rows_ == max_rows_ || rows == room) ARROW_RETURN_NOT_OK(Flush(emit));
  }
  return Status::OK();
}

Status BatchGrouper::Flush(const Emit& emit) {
  rows_ = 0;
  return group_.empty() ? Status::OK() : emit(std::exchange(group_, {}), std::exchange(bytes_, 0));
}

}  // namespace nested_arrow
