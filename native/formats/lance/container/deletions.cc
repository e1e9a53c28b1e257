#include "base/bits.h"
#include "base/roaring.h"
#include "formats/ipc/ipc.h"
#include "formats/lance/container/manifest.h"
#include "values/types.h"

namespace nested_arrow::lance {
namespace {

Result<Ranges> ParseArrow(const BufferPtr& file, const Limits& limits) {
  ARROW_ASSIGN_OR_RAISE(auto source, OpenIpcFile(*BytesInput(file), {.limits = limits}));
  const FieldVector fields = source->schema()->fields();
  const Type::type id = fields.size() == 1 ? fields[0]->type()->id() : Type::NA;
  if (id != Type::UINT32 && id != Type::INT32) return Damaged("a deletion file has other columns");
  std::vector<int64_t> rows;
  for (;;) {
    ARROW_ASSIGN_OR_RAISE(auto task, source->Next());
    if (!task) break;
    ARROW_ASSIGN_OR_RAISE(auto batches, task());
    for (const Data& batch : batches) {
      const ArrayData& column = *batch->child_data[0];
      if (ValidityBits(column)) return Damaged("a deletion file holds nulls");
      for (int64_t i = 0; i < batch->length; ++i) {
        rows.push_back(
            LoadAt<uint32_t>(column.buffers[1]->data(), batch->offset + column.offset + i));
      }
    }
  }
  std::ranges::sort(rows);
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  return RangesOf(rows);
}

}  // namespace

Result<Ranges> ParseDeletions(const BufferPtr& file, bool is_bitmap, const Limits& limits) {
  if (!is_bitmap) return ParseArrow(file, limits);
  RoaringParser parser(View(file));
  if (const Status status = parser.Parse32(); !status.ok()) return Damaged(status.message());
  return parser.Finish();
}

}  // namespace nested_arrow::lance
