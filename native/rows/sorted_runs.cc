#include "rows/sorted_runs.h"

#include "nested/gather.h"
#include "rows/merge.h"

namespace nested_arrow {

SortedRuns::SortedRuns(size_t count, const TypePtr& row, const Workspace& workspace,
                       const std::string& step)
    : type_(BlockType(row)),
      workspace_(workspace),
      store_(std::make_shared<BatchStore>(workspace, step)),
      runs_(count) {}

Status SortedRuns::Add(size_t run, const Data& block) {
  for (const Selection& rows : CutBlock(*block, 2 * block_bytes())) {
    // A slice would keep the whole block alive.
    ARROW_ASSIGN_OR_RAISE(const Data part,
                          rows.length() < block->length ? Gather(block, rows) : block);
    ARROW_ASSIGN_OR_RAISE(runs_[run].emplace_back(), store_->Put(part));
  }
  return Status::OK();
}

Status SortedRuns::AddAll(size_t run, const Pull& blocks) {
  for (;;) {
    ARROW_ASSIGN_OR_RAISE(const Data block, blocks());
    if (!block) return Status::OK();
    ARROW_RETURN_NOT_OK(Add(run, block));
  }
}

Pull SortedRuns::Merge(bool with_keys) && {
  std::vector<Pull> pulls;
  for (auto& run : runs_) {
    const auto tickets = std::make_shared<std::deque<BatchStore::Ticket>>(std::move(run));
    pulls.push_back(
        [tickets, store = store_, type = type_] { return store->TakeFirst(*tickets, type); });
  }
  const RunMerging options{.part_bytes = PartBytes(*workspace_.run), .with_keys = with_keys};
  return RunBatchTasksOf(workspace_, std::make_shared<RunMerger>(pulls, options));
}

}  // namespace nested_arrow
