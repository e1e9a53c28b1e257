#include "formats/parquet/group_tasks.h"

#include "keys/key_filter.h"

namespace nested_arrow {
namespace {

using parquet_decode::GroupAccess;
using parquet_decode::GroupScan;

// A larger row group is read a batch at a time, so that several are never in memory at once.
constexpr int64_t kMaxWholeGroupRows = 4 * kDefaultBatchRows;
int64_t MaxWholeGroupBytes(const RunContext& run) { return run.Share(16, 128 << 20); }

}  // namespace

GroupTasks::GroupTasks(LayoutPtr layout, std::deque<GroupRows> groups,
                       std::vector<ExprPtr> conditions, std::vector<ExprPtr> join_keys,
                       std::shared_ptr<IoQueue> io, RunContextPtr run)
    : layout_(std::move(layout)),
      file_(layout_->file),
      groups_(std::move(groups)),
      group_count_(groups_.size()),
      conditions_(std::move(conditions)),
      tested_(conditions_),
      join_keys_(std::move(join_keys)),
      io_(std::move(io)),
      run_(std::move(run)),
      prefilter_(parquet_decode::Prefilter::Make(file_, conditions_)) {}

void GroupTasks::UseJoinKeys() {
  const auto filled = std::ranges::stable_partition(
      join_keys_, [](const ExprPtr& keys) { return !keys->filter->is_filled(); });
  if (filled.empty()) return;
  std::vector<ExprPtr> ranges;
  for (const ExprPtr& keys : filled) {
    tested_.push_back(keys);
    const Data& bounds = keys->filter->bounds();
    for (int i = 0; bounds && i < 2; ++i) {
      Expr bound = Expr::Literal(Slice(bounds, i, 1));
      bound.type = bounds->type;
      ranges.push_back(
          std::make_shared<Expr>(Expr::Call(i ? "lte" : "gte", {keys->operands[0], bound})));
    }
  }
  join_keys_.erase(filled.begin(), filled.end());
  prefilter_ = parquet_decode::Prefilter::Make(file_, tested_);
  const RangeSet matching =
      GroupsThatMayMatch(file_, ranges, RangeSet(0, file_.metadata->num_row_groups()));
  std::erase_if(groups_, [&](const GroupRows& group) {
    return !matching.Overlaps(group.index, group.index + 1);
  });
}

Result<ReadTask> GroupTasks::Next() {
  while (!on_demand_) {
    UseJoinKeys();
    if (groups_.empty()) return ReadTask();
    ARROW_RETURN_NOT_OK(run_->CheckCancelled());
    GroupRows group = std::move(groups_.front());
    groups_.pop_front();
    PagesByColumn pages = UsePageIndex(group);
    if (group.rows.empty()) continue;
    if (auto bytes = FewPagesOf(group, pages))
      return Fetch({.index = group.index, .pages = std::move(pages), .fetched = *bytes},
                   std::move(group.rows), bytes->ranges());
    if (!IsReadOnDemand(group))
      return Fetch({.index = group.index}, std::move(group.rows), file_.ChunksOf(group.index));
    ARROW_ASSIGN_OR_RAISE(GroupAccess access, OnDemand(group.index, std::move(pages)));
    on_demand_.emplace(*layout_, prefilter_, std::move(access), std::move(group.rows));
  }
  ARROW_ASSIGN_OR_RAISE(DataVector batches, on_demand_->Next());
  if (on_demand_->done()) on_demand_.reset();
  return ReadTask([batches = std::move(batches)] { return batches; });
}

bool GroupTasks::IsLarge(int group) const {
  return has_overflowed_ || file_.metadata->RowGroup(group)->num_rows() > kMaxWholeGroupRows ||
         DecodedBytes(file_, group) + TotalSize(file_.ChunksOf(group)) > MaxWholeGroupBytes(*run_);
}

// For a remote group it is a round trip, during which nothing else is asked for.
bool GroupTasks::PageIndexPays(int group) const {
  constexpr int64_t kBytesOfRoundTrip = 2 << 20;
  return !file_.bytes->remote() || IsLarge(group) ||
         (group_count_ <= 2 && TotalSize(file_.ChunksOf(group)) > kBytesOfRoundTrip);
}

PagesByColumn GroupTasks::UsePageIndex(GroupRows& group) const {
  const int64_t rows = file_.metadata->RowGroup(group.index)->num_rows();
  const auto wants_pages = [&] {
    if (group.rows.empty() || group.rows.size() == rows) return false;
    if (file_.bytes->remote()) return true;
    return group.rows.size() < group.rows.ranges().back().end && IsReadOnDemand(group);
  };
  PagesByColumn pages;
  if ((conditions_.empty() && !wants_pages()) || !PageIndexPays(group.index)) return pages;
  IndexBytes index(file_);
  index.FetchPageIndex(group.index, /*with_bounds=*/!conditions_.empty());
  if (!conditions_.empty())
    group.rows = group.rows & RowsThatMayMatch(file_, index, conditions_, group.index);
  if (!wants_pages()) return pages;
  for (const parquet_decode::Layout::Leaf& leaf : layout_->leaves) {
    auto found = FindPages(file_, index, group.index, leaf.described->column);
    if (!found.empty()) pages[leaf.described->column] = std::move(found);
  }
  return pages;
}

// The bytes of the remote pages that are needed, if one task can hold them and their rows.
std::optional<RangeSet> GroupTasks::FewPagesOf(const GroupRows& group,
                                               const PagesByColumn& pages) const {
  if (pages.empty() || !file_.bytes->remote() || group.rows.size() > kMaxWholeGroupRows)
    return std::nullopt;
  auto bytes = BytesOfRows(file_, group.index, pages, group.rows);
  return bytes && bytes->size() <= MaxWholeGroupBytes(*run_) / 4 ? bytes : std::nullopt;
}

bool GroupTasks::IsReadOnDemand(const GroupRows& group) const {
  if (IsLarge(group.index)) return true;
  const int64_t rows = file_.metadata->RowGroup(group.index)->num_rows();
  // A few rows need only some pages, but each of those is a round trip to a remote store.
  const auto& wanted = group.rows.ranges();
  if (file_.bytes->remote()) return wanted.back().end <= rows / 16;
  constexpr size_t kMaxRanges = 4;
  return wanted.size() <= kMaxRanges && group.rows.size() <= rows / 2;
}

Result<DataVector> GroupTasks::ReadAll(GroupAccess access, RangeSet rows,
                                       PrefilterPtr prefilter) const {
  const bool has_some_pages = !access.fetched.empty();
  DataVector batches;
  int64_t bytes = 0;
  for (GroupScan scan(*layout_, std::move(prefilter), std::move(access), std::move(rows));
       !scan.done();) {
    if (bytes > MaxWholeGroupBytes(*run_)) {
      has_overflowed_ = true;
      return Status::CapacityError("a row group is too large for one task");
    }
    const Result<DataVector> more = scan.Next();
    // The index that chose those pages may be wrong.
    if (has_some_pages && more.status().IsInvalid())
      return Status::CapacityError(more.status().message());
    ARROW_RETURN_NOT_OK(more);
    for (const Data& batch : *more) bytes += ApproximateBytes(*batches.emplace_back(batch));
  }
  return batches;
}

Result<ReadTask> GroupTasks::Fetch(GroupAccess access, RangeSet rows, Ranges bytes) const {
  const auto decode = [=, this, prefilter = prefilter_](std::vector<BufferPtr> parts) {
    GroupAccess fetched = access;
    fetched.bytes = FetchedFile(file_.bytes->size(), bytes, std::move(parts));
    return ReadAll(std::move(fetched), rows, prefilter);
  };
  ARROW_ASSIGN_OR_RAISE(ReadTask task, FetchThen(*io_, run_, file_.bytes, bytes, decode));
  const auto scan = std::make_shared<std::unique_ptr<GroupScan>>();
  task.in_parts = [this, scan, rows, index = access.index](const Status&) {
    return CatchingParquet([&]() -> Result<DataVector> {
      if (!*scan) {
        ARROW_ASSIGN_OR_RAISE(GroupAccess again, OnDemand(index, {}));
        *scan = std::make_unique<GroupScan>(*layout_, prefilter_, std::move(again), rows);
      }
      DataVector batches;
      while (batches.empty() && !(*scan)->done())
        ARROW_RETURN_NOT_OK((*scan)->Next().Value(&batches));
      return batches;
    });
  };
  return task;
}

Result<GroupAccess> GroupTasks::OnDemand(int group, PagesByColumn pages) const {
  GroupAccess access{.index = group, .on_demand = true, .pages = std::move(pages)};
  ARROW_ASSIGN_OR_RAISE(access.bytes, file_.bytes->AsFile(file_.options.pool()));
  access.start_reads = [io = io_, run = run_] { return io->StartBatch(run); };
  return access;
}

}  // namespace nested_arrow
