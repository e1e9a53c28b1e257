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

// A large value of a large window is refused before it is copied for each row.
Status CheckRepeatedBytes(const ArrayData& values, Buckets& windows, const RunContext& run) {
  if (arrow::is_fixed_width(values.type->id())) return Status::OK();
  const PoolVector<int64_t> each = BytesOfSlots(values);
  double bytes = 0;
  for (int64_t i = 0; i < values.length; ++i) bytes += 1.0 * each[i] * windows[i].size();
  if (bytes <= run.Share(1)) return Status::OK();
  return Status::OutOfMemory(
      "over copies the value of a window for each of its rows, and that takes more than the "
      "memoryLimit of ",
      run.memory_limit(), " bytes; raise memoryLimit, or use groupBy and lookup");
}

// For rows among which each window is whole.
Result<Data> ValuesOfWindows(const Data& rows, const Windowing& windowing, const RunContext& run) {
  ARROW_ASSIGN_OR_RAISE(const DataVector by, windowing.by(rows));
  ARROW_ASSIGN_OR_RAISE(const BatchGroups groups, BatchGroups::Of(by, rows->length));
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
  DataVector columns;
  for (const Evaluation& value : windowing.values) {
    ARROW_ASSIGN_OR_RAISE(const Data values, value.evaluate(lists));
    if (value.depth > 0) {
      ARROW_ASSIGN_OR_RAISE(columns.emplace_back(), Gather(values, to_rows));
      continue;
    }
    ARROW_RETURN_NOT_OK(CheckRepeatedBytes(*values, windows, run));
    ARROW_ASSIGN_OR_RAISE(columns.emplace_back(),
                          Gather(values, Selection({groups.ids.begin(), groups.ids.end()}, false)));
  }
  return MakeBatch(windowing.result, rows->length, std::move(columns));
}

class Windower {
 public:
  Windower(Pull input, Windowing windowing, const Workspace& workspace, int depth)
      : input_(std::move(input)),
        windowing_(std::move(windowing)),
        workspace_(workspace),
        depth_(depth),
        partitions_({windowing_.row, windowing_.by, "over", depth, /*keeps_routes=*/true},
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
    if (next_ == partitions_.rounds()) return BatchTask();
    return BatchTask([this, round = next_++] {
      return partitions_.Collect(round, windowing_.result).Map([](Data values) {
        return DataVector{values};
      });
    });
  }

 private:
  Status ComputeSmall(int partition) {
    ARROW_ASSIGN_OR_RAISE(DataVector pieces, Drain(partitions_.Take(partition)));
    ARROW_ASSIGN_OR_RAISE(const Data rows, Concatenate(windowing_.row, std::exchange(pieces, {})));
    ARROW_ASSIGN_OR_RAISE(const Data values, ValuesOfWindows(rows, windowing_, *workspace_.run));
    return partitions_.Replace(partition, PullOf({values}), windowing_.result);
  }

  Status ComputeLarge(int partition) {
    const Pull rows = partitions_.Take(partition);
    ARROW_ASSIGN_OR_RAISE(Pull values, partitions_.HasSeveralKeys(partition)
                                           ? Start(rows, windowing_, workspace_, depth_ + 1)
                                           : windowing_.stream_one(rows, workspace_));
    return partitions_.Replace(partition, std::move(values), windowing_.result);
  }

  RowReader input_;
  const Windowing windowing_;
  const Workspace workspace_;
  const int depth_;
  Partitions partitions_;
  size_t next_ = 0;
};

}  // namespace

Pull WindowRows(Pull input, const Windowing& windowing, const Workspace& workspace) {
  return Windower::Start(std::move(input), windowing, workspace.ReadingAhead(), 0);
}

}  // namespace nested_arrow
