// The rows are dealt into partitions by their keys. Those of each partition become a list for each
// window, in order, and the values of those lists replace the rows. A partition that is too large
// is dealt again, or is streamed if it has one key.
#include "rows/window.h"

#include "expr/kernel.h"
#include "keys/buckets.h"
#include "keys/key_table.h"
#include "keys/ranking.h"
#include "nested/chunks.h"
#include "nested/gather.h"
#include "rows/partitions.h"

namespace nested_arrow {
namespace {

// One long value of a window may be copied for many short rows.
std::vector<int64_t> CutsByValues(const DataVector& of_windows, const GroupIds& windows,
                                  int64_t part_bytes) {
  PoolVector<int64_t> bytes;
  for (const Data& values : of_windows) {
    if (!values || arrow::is_fixed_width(values->type->id())) continue;
    bytes.resize(values->length, 1);
    std::ranges::transform(BytesOfSlots(*values), bytes, bytes.begin(), std::plus());
  }
  if (bytes.empty()) return {0, std::ssize(windows)};
  PartCutter parts(part_bytes);
  for (const uint32_t window : windows) parts.Add(1, bytes[window]);
  return std::move(parts).Finish();
}

// For rows among which each window is whole.
Result<Pull> ValuesOfWindows(const Data& rows, const Windowing& windowing, int64_t part_bytes) {
  ARROW_ASSIGN_OR_RAISE(const DataVector by, windowing.by(rows));
  ARROW_ASSIGN_OR_RAISE(BatchGroups groups, BatchGroups::Of(by, rows->length));
  Buckets windows(groups.ids, groups.keys.size());
  if (!windowing.orders.empty()) {
    ARROW_ASSIGN_OR_RAISE(const DataVector columns, windowing.order_by(rows));
    ARROW_ASSIGN_OR_RAISE(const Data keys, EncodeKeys(columns, rows->length, windowing.orders));
    Ranking ranking({keys});
    for (int64_t i = 0; i < groups.keys.size(); ++i) ranking.SortSlots(windows[i]);
  }
  auto places = Unfilled<int64_t>(rows->length);
  for (int64_t i = 0; i < rows->length; ++i) places[windows.slots[i]] = i;
  const Selection to_rows(std::move(places), false);
  ARROW_ASSIGN_OR_RAISE(const Data items,
                        Gather(windowing.used(rows), Selection(windows.slots, false)));
  ARROW_ASSIGN_OR_RAISE(const Data lists,
                        MakeList(arrow::large_list(items->type), windows.starts, nullptr, items));
  // Each value is in one of these two.
  DataVector of_rows(windowing.values.size()), of_windows = of_rows;
  for (size_t k = 0; k < of_rows.size(); ++k) {
    ARROW_ASSIGN_OR_RAISE(of_windows[k], windowing.values[k].evaluate(lists));
    if (windowing.values[k].depth == 0) continue;
    ARROW_ASSIGN_OR_RAISE(of_rows[k], Gather(std::exchange(of_windows[k], nullptr), to_rows));
  }
  const std::vector<int64_t> cuts = CutsByValues(of_windows, groups.ids, part_bytes);
  return [=, ids = std::move(groups.ids), type = windowing.result,
          next = size_t{1}]() mutable -> Result<Data> {
    if (next == cuts.size()) return nullptr;
    const int64_t start = cuts[next - 1], end = cuts[next++];
    DataVector columns;
    for (size_t k = 0; k < of_rows.size(); ++k) {
      ARROW_ASSIGN_OR_RAISE(
          columns.emplace_back(),
          of_rows[k]
              ? Slice(of_rows[k], start, end - start)
              : Gather(of_windows[k], Selection({ids.begin() + start, ids.begin() + end}, false)));
    }
    return MakeBatch(type, end - start, std::move(columns));
  };
}

class Windower {
 public:
  Windower(Pull input, Windowing windowing, const Workspace& workspace, int depth)
      : input_(std::move(input)),
        windowing_(std::move(windowing)),
        workspace_(workspace),
        depth_(depth),
        partitions_({windowing_.row, windowing_.by, "over", depth, /*keeps_routes=*/true,
                     windowing_.copies_rows},
                    workspace) {}

  static Pull Start(Pull input, const Windowing& windowing, const Workspace& workspace, int depth) {
    return RunBatchTasksOf(
        workspace, std::make_shared<Windower>(std::move(input), windowing, workspace, depth));
  }

  Result<BatchTask> NextTask() {
    if (!input_.has_ended()) {
      ARROW_RETURN_NOT_OK(partitions_.Fill(input_));
      ARROW_RETURN_NOT_OK(
          partitions_.ForEach(std::bind_front(&Partitions::WorkingBytes, &partitions_),
                              std::bind_front(&Windower::ComputeSmall, this),
                              std::bind_front(&Windower::ComputeLarge, this)));
    }
    return partitions_.NextValues(windowing_.result);
  }

 private:
  Status ComputeSmall(int partition) {
    ARROW_ASSIGN_OR_RAISE(DataVector pieces, Drain(partitions_.Take(partition)));
    ARROW_ASSIGN_OR_RAISE(const Data rows, Concatenate(windowing_.row, std::exchange(pieces, {})));
    ARROW_ASSIGN_OR_RAISE(Pull values,
                          ValuesOfWindows(rows, windowing_, PartBytes(*workspace_.run)));
    return partitions_.Replace(partition, std::move(values));
  }

  Status ComputeLarge(int partition) {
    const Pull rows = partitions_.Take(partition);
    ARROW_ASSIGN_OR_RAISE(Pull values, partitions_.HasSeveralKeys(partition)
                                           ? Start(rows, windowing_, workspace_, depth_ + 1)
                                           : windowing_.stream_one(rows, workspace_));
    return partitions_.Replace(partition, std::move(values));
  }

  RowReader input_;
  const Windowing windowing_;
  const Workspace workspace_;
  const int depth_;
  Partitions partitions_;
};

}  // namespace

Pull WindowRows(Pull input, const Windowing& windowing, const Workspace& workspace) {
  return Windower::Start(std::move(input), windowing, workspace.ReadingAhead(), 0);
}

}  // namespace nested_arrow
