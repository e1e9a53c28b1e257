// Every group adds up its rows in their order, and the groups come in the order first seen. So no
// result depends on the threads, or on which of two ways is taken.
//
// With few groups, or with rows that come group by group, there is one table. Each core groups a
// batch by itself, and one thread adds the batches to the table in their order.
//
// Otherwise the rows are numbered, and dealt into partitions that each have a table. Those are
// added to on all cores while the tables have room. After that the rows wait, on disk if need be,
// and the partitions are finished a few at a time. Their results are merged by their first rows.
//
// One table that outgrows its room takes no more groups, and the rows of new ones go to partitions.
// If it holds values, its groups would keep growing, so all its rows go there instead, unless it
// holds so few of them that the rows were not worth keeping.
#include "rows/group.h"

#include "nested/structs.h"
#include "rows/partitions.h"
#include "rows/sorted_runs.h"

namespace nested_arrow {
namespace {

using TablePtr = std::shared_ptr<GroupTable>;

// Whether the groups of a batch are so many, and so mixed, that grouping it alone saves little.
// Values that are held are put in order faster in partitions, so fewer groups count for them.
bool IsScattered(const BatchGroups& groups, bool holds_values) {
  const int64_t rows = groups.ids.size();
  const int64_t many = std::min<int64_t>(rows * 3 / 4, holds_values ? 16384 : rows);
  return rows >= 2048 && groups.keys.size() >= many && !std::ranges::is_sorted(groups.ids);
}

// The groups of all the rows, or at some depth those of one partition, whose rows are numbered.
class Grouper {
 public:
  Grouper(const Grouping& grouping, const Workspace& workspace, int depth)
      : grouping_(grouping),
        workspace_(workspace),
        depth_(depth),
        numbered_(WithPositions(*grouping.row)),
        model_(grouping, depth > 0) {}

  // `table` may have groups already. Rows that cannot be split have one key.
  Result<Pull> InOneTable(TablePtr table, Pull input, bool may_split) const {
    struct Batch {
      Data rows;
      GroupTable::Prepared prepared;
    };
    std::atomic<bool> is_full = false;
    TaskStream<Batch> batches(
        workspace_, ForEachBatch<Batch>(std::move(input), [&](const Data& rows) -> Result<Batch> {
          if (is_full) return Batch{rows};
          ARROW_ASSIGN_OR_RAISE(auto prepared, model_.Prepare(rows));
          return Batch{rows, std::move(prepared)};
        }));
    batches.WidenAtOnce();
    const auto memory = std::make_shared<StepMemory>(
        workspace_,
        grouping_.always_one ? "agg holds the values that its reducers need"
                             : grouping_.step + " holds the values of some groups",
        "or fold fewer rows");
    // The rows so far, for as long as the table may be given up.
    DataVector kept;
    ByteCounter counter;
    int64_t kept_bytes = 0;
    bool keeps = may_split && model_.holds_values();
    for (bool is_first = depth_ == 0; !is_full; is_first = false) {
      ARROW_ASSIGN_OR_RAISE(auto batch, batches.Next());
      if (!batch) return ResultsOf(table, memory);
      const bool is_scattered =
          is_first && IsScattered(batch->prepared.groups, model_.holds_values());
      if (is_scattered || keeps) {
        kept.push_back(batch->rows);
        kept_bytes += counter.Count(*batch->rows);
      }
      if (!is_scattered) ARROW_RETURN_NOT_OK(table->Add(std::move(batch->prepared)));
      if (!is_scattered && kept_bytes > workspace_.run->Share(16, 64 << 20) &&
          table->bytes() < kept_bytes / 16) {
        keeps = false;
        kept.clear();
        kept_bytes = 0;
      }
      memory->Resize(std::max(table->bytes(), kept_bytes));
      if (!may_split) ARROW_RETURN_NOT_OK(Hold(*memory, memory->bytes()));
      is_full = is_scattered || (may_split && memory->bytes() > RoomBeforeDealing(*memory, depth_));
    }
    const Pull rest = [&]() -> Result<Data> {
      ARROW_ASSIGN_OR_RAISE(const auto batch, batches.Next());
      return batch ? batch->rows : nullptr;
    };
    if (!kept.empty()) {
      table = nullptr;
      memory->Resize(0);
      return InPartitions(Chained(PullOf(std::move(kept)), rest));
    }
    ARROW_ASSIGN_OR_RAISE(Pull others, InPartitions([&]() -> Result<Data> {
                            for (;;) {
                              ARROW_ASSIGN_OR_RAISE(Data rows, rest());
                              if (rows) ARROW_RETURN_NOT_OK(table->AddKnownRows(rows).Value(&rows));
                              if (model_.holds_values())
                                ARROW_RETURN_NOT_OK(Hold(*memory, table->bytes()));
                              if (!rows || rows->length > 0) return rows;
                            }
                          }));
    return Chained(ResultsOf(table, memory), std::move(others));
  }

 private:
  // For values that can no longer be divided or spilled, as when one key has most of the rows. Like
  // one row of the input, they need fit only the machine.
  Status Hold(StepMemory& memory, int64_t bytes) const {
    const Status within = memory.Require(bytes);
    return !grouping_.always_one && bytes <= RunContext::default_limit() ? Status::OK() : within;
  }

  Pull ResultsOf(TablePtr table, std::shared_ptr<StepMemory> memory) const {
    return RunBatchTasks(
        workspace_,
        [table, memory, part_bytes = PartBytes(*workspace_.run)]() -> Result<BatchTask> {
          BatchTask task = table->NextPart(part_bytes);
          if (!task) memory->Resize(0);
          return task;
        });
  }

  Status AddAll(GroupTable& table, Pull pieces) const {
    for (const Pull next = Rejoined(std::move(pieces), numbered_, PartBytes(*workspace_.run));;) {
      ARROW_ASSIGN_OR_RAISE(const Data rows, next());
      if (!rows) return Status::OK();
      ARROW_RETURN_NOT_OK(table.AddRows(rows));
    }
  }

  Result<Pull> InPartitions(Pull rows) const {
    RowReader input(depth_ == 0 ? AddPositions(std::move(rows), numbered_) : std::move(rows));
    Partitions partitions(
        {numbered_, IgnoringPositions(grouping_.keys, grouping_.row), grouping_.step, depth_},
        workspace_);
    std::array<TablePtr, Partitions::kCount> tables;
    const auto add = [&](int p) {
      if (!tables[p]) tables[p] = std::make_shared<GroupTable>(grouping_, true);
      return AddAll(*tables[p], partitions.Take(p));
    };
    const auto bytes_of = [&](int p) { return tables[p] ? tables[p]->bytes() : 0; };
    const auto waiting = std::bind_front(&Partitions::WorkingBytes, &partitions);

    MemoryReservation memory(workspace_.run, MemoryUse::kPinned);
    for (;;) {
      // The more the tables hold, the more rows it takes to make a pass over them worthwhile.
      const int64_t most = std::max(workspace_.run->Share(32, 32 << 20), memory.bytes() / 2);
      const bool adds_early =
          !model_.holds_values() && memory.bytes() < RoomBeforeDealing(memory, depth_) / 2;
      ARROW_ASSIGN_OR_RAISE(const bool has_ended,
                            partitions.Fill(input, adds_early ? most : kMaxInt64));
      if (has_ended) break;
      ARROW_RETURN_NOT_OK(partitions.ForEach(waiting, add, add));
      partitions.Forget();
      int64_t bytes = 0;
      for (int p = 0; p < Partitions::kCount; ++p) bytes += bytes_of(p);
      memory.Resize(bytes);
    }

    SortedRuns results(Partitions::kCount, grouping_.result, workspace_, grouping_.step);
    const auto finish_small = [&](int p) -> Status {
      ARROW_RETURN_NOT_OK(add(p));
      const TablePtr table = std::move(tables[p]);
      while (const BatchTask task = table->NextPart(results.block_bytes())) {
        ARROW_ASSIGN_OR_RAISE(const DataVector blocks, task());
        for (const Data& block : blocks) ARROW_RETURN_NOT_OK(results.Add(p, block));
      }
      return Status::OK();
    };
    const auto finish_large = [&](int p) -> Status {
      memory.Resize(0);
      TablePtr table =
          tables[p] ? std::move(tables[p]) : std::make_shared<GroupTable>(grouping_, true);
      const Grouper inner(grouping_, workspace_, depth_ + 1);
      ARROW_ASSIGN_OR_RAISE(
          const Pull blocks,
          inner.InOneTable(std::move(table), partitions.Take(p), partitions.HasSeveralKeys(p)));
      return results.AddAll(p, blocks);
    };
    ARROW_RETURN_NOT_OK(partitions.ForEach([&](int p) { return waiting(p) + bytes_of(p); },
                                           finish_small, finish_large));
    return std::move(results).Merge(/*with_keys=*/depth_ > 0);
  }

  const Grouping& grouping_;
  const Workspace workspace_;
  const int depth_;
  const TypePtr numbered_;
  // It has no rows, and prepares batches for any table.
  const GroupTable model_;
};

}  // namespace

Pull GroupRows(Pull input, Grouping grouping, const Workspace& workspace) {
  return Deferred([input = std::move(input), how = std::move(grouping), workspace]() mutable {
    return Grouper(how, workspace.ReadingAhead(), 0)
        .InOneTable(std::make_shared<GroupTable>(how, false), std::move(input), !how.always_one);
  });
}

}  // namespace nested_arrow
