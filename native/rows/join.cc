// The table is always of the right, since the rows come in the order of the left. But the left is
// read ahead while the right grows, and whichever side ends first fills a filter for the other. So
// a small left side leaves only its matches to be read and held.
//
// A right side that does not fit is dealt into partitions, and the left likewise. Each pair of
// partitions is joined by itself, and the results are merged in the order of the left. The rows of
// one key that do not fit are joined a part at a time.
#include "rows/join.h"

#include "rows/numbered_partitions.h"
#include "rows/probe.h"
#include "rows/sorted_runs.h"

namespace nested_arrow {
namespace {

// Rows of the right that have no match come after all those of the left.
constexpr int64_t kFirstOfRight = int64_t{1} << 62;

// The first rows of the left, which wait for the table.
class LeftAhead {
 public:
  LeftAhead(Pull input, const Joining& joining, const Workspace& workspace)
      : input_(std::move(input)),
        keys_(joining.left_keys),
        filter_(workspace.live ? nullptr : joining.right.left_filter),
        memory_(workspace.run, MemoryUse::kPinned) {}

  // Reads on while it is far smaller than so many more rows of the right.
  Status KeepUpWith(int64_t right_rows) {
    for (lead_ += right_rows; filter_ && !end_ && lead_ >= kPartRows;) {
      if (memory_.bytes() > memory_.run().Share(16, 256 << 20)) break;
      // The left may be a join that reads ahead in turn, which takes much stack.
      thread_local int depth = 0;
      if (depth == 16) break;
      ++depth;
      const Result<Data> batch = Catching(input_);
      --depth;
      // A failure may lie beyond the rows that are wanted.
      if (!batch.ok() || !*batch) end_ = batch.status();
      if (end_) return end_->ok() ? FillFilter() : Status::OK();
      lead_ -= 2 * (*batch)->length;
      memory_.Resize(memory_.bytes() + counter_.Count(**batch));
      batches_.push_back(*batch);
    }
    return Status::OK();
  }

  Result<Data> Next() {
    if (batches_.empty() && !end_) return input_();
    if (batches_.empty()) return end_->ok() ? Result<Data>(nullptr) : *end_;
    memory_.Resize(memory_.bytes() / batches_.size() * (batches_.size() - 1));
    const Data batch = std::move(batches_.front());
    batches_.pop_front();
    return batch;
  }

 private:
  Status FillFilter() {
    std::vector<KeyChunk> chunks;
    for (const Data& batch : batches_) {
      ARROW_ASSIGN_OR_RAISE(DataVector columns, keys_(batch));
      chunks.push_back({std::move(columns), batch->length});
    }
    return filter_->Fill(chunks, memory_.run().task_window());
  }

  Pull input_;
  const KeyColumns keys_;
  const KeyFilterPtr filter_;
  MemoryReservation memory_;
  ByteCounter counter_;
  std::deque<Data> batches_;
  int64_t lead_ = 0;
  std::optional<Status> end_;
};

Joining ForPartitions(const Joining& whole, const NumberedPartitions& left,
                      const NumberedPartitions& right) {
  Joining part = whole;
  part.left_row = left.type();
  part.left_keys = left.keys();
  part.left_kept = left.Placing(whole.left_kept);
  part.right = {.keys = right.keys(),
                .key_types = whole.right.key_types,
                .kept = right.Placing([](const Data& keyed) { return SlicedChild(*keyed, 0); }),
                .kept_type = PlacedType(whole.right.kept_type)};
  part.result = PlacedType(whole.result);
  if (whole.left_for) {
    part.left_for = [left_for = whole.left_for](const Data& theirs) -> Result<Data> {
      ARROW_ASSIGN_OR_RAISE(const Data ours, left_for(SlicedChild(*theirs, 0)));
      return Placed(ours, SlicedChild(*theirs, 1));
    };
  }
  part.finish = [finish = whole.finish](const Data& ours, const Data& theirs) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(const Data rows, finish(SlicedChild(*ours, 0), SlicedChild(*theirs, 0)));
    return Placed(rows, SlicedChild(*ours, 1));
  };
  return part;
}

Result<Pull> JoinAtDepth(Pull left, Pull right, const Joining& joining, const Workspace& workspace,
                         int depth);

class SpilledJoin {
 public:
  SpilledJoin(const Joining& whole, const Workspace& workspace, int depth)
      : workspace_(workspace.ReadingAhead()),
        depth_(depth),
        result_(whole.result),
        left_({whole.left_row, whole.left_keys, whole.step, depth}, workspace),
        right_({KeyedType(whole.right.kept_type, whole.right.key_types),
                KeyedSide(whole.right).keys, whole.step, depth},
               workspace),
        part_(ForPartitions(whole, left_, right_)),
        results_(0, result_, workspace, whole.step) {}

  Result<Pull> Run(Pull left, Pull right) {
    ARROW_RETURN_NOT_OK(right_.Fill(std::move(right), kFirstOfRight));
    ARROW_RETURN_NOT_OK(left_.Fill(std::move(left)));
    for (int p = 0; p < Partitions::kCount; ++p) {
      const bool left_counts =
          !left_.IsEmpty(p) && (part_.keeps_unmatched_left || !right_.IsEmpty(p));
      if (!left_counts && (!part_.left_for || right_.IsEmpty(p))) continue;
      ARROW_RETURN_NOT_OK(right_.HasSeveralKeys(p) ? JoinSeveralKeys(p) : JoinOneKey(p));
    }
    return std::move(results_).Merge(/*with_keys=*/false);
  }

 private:
  Status AddRun(Pull placed) {
    return results_.AddAll(results_.NewRun(), BlocksOfPlaced(std::move(placed), result_));
  }

  Status JoinSeveralKeys(int p) {
    ARROW_ASSIGN_OR_RAISE(
        Pull placed, JoinAtDepth(left_.Take(p), right_.Take(p), part_, workspace_, depth_ + 1));
    return AddRun(std::move(placed));
  }

  Status JoinOneKey(int p) {
    Joining joining = part_;
    RowReader right(right_.Take(p));
    BatchStore store(workspace_, part_.step);
    std::deque<BatchStore::Ticket> last, next;
    for (Pull left = left_.Take(p);; left = [&] { return store.TakeFirst(last, left_.type()); }) {
      ARROW_ASSIGN_OR_RAISE(auto table,
                            JoinTable::BuildSome(joining.right, right, workspace_, depth_ + 1));
      ARROW_ASSIGN_OR_RAISE(const bool has_more, right.HasRows());
      if (!has_more || !joining.pairs)
        return AddRun(ProbeRows(left, joining, std::move(table), workspace_));
      const Pull keeping = [&]() -> Result<Data> {
        ARROW_ASSIGN_OR_RAISE(const Data batch, left());
        if (batch) ARROW_RETURN_NOT_OK(store.Put(batch).Value(&next.emplace_back()));
        return batch;
      };
      ARROW_RETURN_NOT_OK(AddRun(ProbeRows(keeping, joining, std::move(table), workspace_)));
      last.swap(next);
      // What does not match one part matches none.
      joining.keeps_unmatched_left = false;
    }
  }

  const Workspace workspace_;
  const int depth_;
  const TypePtr result_;
  NumberedPartitions left_, right_;
  const Joining part_;
  SortedRuns results_;
};

Result<Pull> JoinAtDepth(Pull left, Pull right, const Joining& joining, const Workspace& workspace,
                         int depth) {
  ARROW_ASSIGN_OR_RAISE(
      auto built, JoinTable::BuildOrGiveUp(joining.right, std::move(right), workspace, depth));
  if (built.table) return ProbeRows(std::move(left), joining, std::move(built.table), workspace);
  // Not on the stack, where hundreds of joins may lie inside each other.
  return std::make_unique<SpilledJoin>(joining, workspace, depth)
      ->Run(std::move(left), std::move(built.keyed_rows));
}

Result<Pull> StartJoin(Pull left, const Joining& joining, const Workspace& workspace) {
  if (joining.right.nearness) {
    ARROW_ASSIGN_OR_RAISE(auto table, JoinTable::Build(joining.right, workspace));
    return ProbeRows(std::move(left), joining, std::move(table), workspace);
  }
  const auto ahead = std::make_shared<LeftAhead>(std::move(left), joining, workspace);
  Pull right = [ahead, next = joining.right.open()]() -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(const Data batch, next());
    if (batch) ARROW_RETURN_NOT_OK(ahead->KeepUpWith(batch->length));
    return batch;
  };
  return JoinAtDepth(std::bind_front(&LeftAhead::Next, ahead), std::move(right), joining, workspace,
                     0);
}

}  // namespace

Pull JoinRows(Pull left, Joining joining, const Workspace& workspace) {
  return Deferred([left = std::move(left), joining = std::move(joining), workspace]() mutable {
    return StartJoin(std::move(left), joining, workspace);
  });
}

}  // namespace nested_arrow
