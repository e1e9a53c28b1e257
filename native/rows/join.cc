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

// A table has only the encoded keys of its rows, so the right side is dealt with those.
TypePtr KeyedType(const TypePtr& kept) {
  return arrow::struct_({arrow::field("row", kept), arrow::field("key", arrow::large_binary())});
}

Result<DataVector> EncodedKeyOf(const Data& keyed) { return DataVector{SlicedChild(*keyed, 1)}; }

// The rows of the table, and then the rest.
Pull KeyedRows(std::shared_ptr<JoinTable> table, Pull rest, const RightSide& right,
               const Workspace& workspace) {
  const TypePtr type = KeyedType(right.kept_type);
  Pull held = [table = std::move(table), type]() -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(const auto chunk, table->Unload());
    const auto& [rows, keys] = chunk;
    return rows ? MakeBatch(type, rows->length, {rows, keys}) : nullptr;
  };
  const auto encode = [right, type](const Data& batch) -> Result<DataVector> {
    ARROW_ASSIGN_OR_RAISE(const DataVector columns, right.keys(batch));
    ARROW_ASSIGN_OR_RAISE(const Data keys, EncodeKeys(columns, batch->length));
    ARROW_ASSIGN_OR_RAISE(const Data rows, right.kept(batch));
    return DataVector{MakeBatch(type, batch->length, {rows, keys})};
  };
  return Chained(std::move(held), RunBatchTasks(workspace.ReadingAhead(),
                                                ForEachBatch<DataVector>(std::move(rest), encode)));
}

// The keys of the left in that form. One with a null matches nothing.
KeyColumns AsEncoded(KeyColumns keys) {
  return [keys = std::move(keys)](const Data& batch) -> Result<DataVector> {
    ARROW_ASSIGN_OR_RAISE(const DataVector columns, keys(batch));
    ARROW_ASSIGN_OR_RAISE(const Data encoded, EncodeKeys(columns, batch->length));
    ARROW_ASSIGN_OR_RAISE(encoded->buffers[0], WholeKeys(columns, batch->length));
    encoded->null_count = arrow::kUnknownNullCount;
    return DataVector{encoded};
  };
}

Joining ForPartitions(const Joining& whole, const NumberedPartitions& left,
                      const NumberedPartitions& right) {
  Joining part = whole;
  part.left_row = left.type();
  part.left_keys = left.keys();
  part.left_kept = left.Placing(whole.left_kept);
  part.right = {.keys = right.keys(),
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
        left_({whole.left_row, AsEncoded(whole.left_keys), "join", depth}, workspace),
        right_({KeyedType(whole.right.kept_type), EncodedKeyOf, "join", depth}, workspace),
        part_(ForPartitions(whole, left_, right_)),
        results_(0, result_, workspace, "join") {}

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
    BatchStore store(workspace_, "join");
    std::deque<BatchStore::Ticket> last, next;
    for (Pull left = left_.Take(p);; left = [&] { return store.TakeFirst(last, left_.type()); }) {
      ARROW_ASSIGN_OR_RAISE(auto table, JoinTable::BuildSome(
                                            joining.right, [&] { return right.Take(kMaxInt64); },
                                            workspace_, depth_ + 1));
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
  RowReader reader(std::move(right));
  const Pull rest = [&] { return reader.Take(kMaxInt64); };
  ARROW_ASSIGN_OR_RAISE(auto table, JoinTable::BuildSome(joining.right, rest, workspace, depth));
  ARROW_ASSIGN_OR_RAISE(const bool has_more, reader.HasRows());
  if (!has_more) return ProbeRows(std::move(left), joining, std::move(table), workspace);
  // Not on the stack, where hundreds of joins may lie inside each other.
  return std::make_unique<SpilledJoin>(joining, workspace, depth)
      ->Run(std::move(left), KeyedRows(std::move(table), rest, joining.right, workspace));
}

}  // namespace

Pull JoinRows(Pull left, Joining joining, const Workspace& workspace) {
  return Deferred(
      [left = std::move(left), joining = std::move(joining), workspace]() mutable -> Result<Pull> {
        if (!joining.right.nearness)
          return JoinAtDepth(std::move(left), joining.right.open(), joining, workspace, 0);
        ARROW_ASSIGN_OR_RAISE(auto table, JoinTable::Build(joining.right, "joinAsof", workspace));
        return ProbeRows(std::move(left), joining, std::move(table), workspace);
      });
}

}  // namespace nested_arrow
