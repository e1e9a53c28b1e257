#include "formats/parquet/decode/library_rows.h"

#include "nested/gather.h"

namespace nested_arrow::parquet_decode {

Result<DataVector> LibraryRows::Read(const RowChoice& rows, int64_t most_bytes) {
  const int64_t first = rows.spans.ranges().front().begin;
  if (!reader_ || first < first_kept_) {
    reader_ = start_();
    batches_.clear();
    decoded_ = 0;
  }
  first_kept_ = first;
  batches_.erase(batches_.begin(), batches_.upper_bound(first));

  DataVector out;
  for (int64_t next = first; next < rows.spans.ranges().back().end;) {
    if (most_bytes < 0) return Status::CapacityError("the rows are too large for one batch");
    while (decoded_ <= next) {
      const auto outcome = reader_->Next();
      if (!outcome.ok()) reader_ = nullptr;
      ARROW_ASSIGN_OR_RAISE(const DataVector more, outcome);
      if (more.empty()) return Status::Invalid("a row group ends after ", decoded_, " rows");
      for (const Data& batch : more) {
        decoded_ += batch->length;
        if (decoded_ > first) batches_.emplace(decoded_, batch);
      }
    }
    const auto& [end, batch] = *batches_.upper_bound(next);
    const int64_t begin = end - batch->length;
    next = end;
    most_bytes -= ApproximateBytes(*batch);
    const RangeSet here = rows.spans & RangeSet(begin, end);
    Selection selection;
    for (const auto span : here.ranges()) {
      arrow::internal::VisitSetBitRunsVoid(rows.bits ? rows.bits->data() : nullptr,
                                           span.begin - rows.origin, span.size(),
                                           [&](int64_t start, int64_t length) {
                                             selection.Add(span.begin + start - begin, length);
                                           });
    }
    if (selection.length() > 0) {
      // A slice would keep the whole batch alive for the sake of a few rows.
      ARROW_ASSIGN_OR_RAISE(out.emplace_back(),
                            rows.bits ? Gather(batch, selection) : SliceOrGather(batch, selection));
    }
  }
  return out;
}

}  // namespace nested_arrow::parquet_decode
