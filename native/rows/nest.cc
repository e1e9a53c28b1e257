#include "rows/nest.h"

#include "expr/kernel.h"
#include "nested/byte_counts.h"
#include "nested/chunks.h"
#include "nested/gather.h"
#include "nested/interleave.h"
#include "nested/structs.h"
#include "rows/group.h"

namespace nested_arrow {
namespace {

// Neighbouring rows of one batch that have equal keys.
struct Stretches {
  // A row for each stretch.
  Data keys;
  Data items;
  // Where each starts among the items, and then their end.
  PoolVector<int64_t> starts;
  std::string first_key, last_key;
};

// The last stretch of a batch stays open, since the next batch may continue it.
class NeighbourNester {
 public:
  NeighbourNester(Pull input, Nesting nesting, const Workspace& workspace)
      : nesting_(std::move(nesting)),
        memory_(workspace, "nest holds the items of a row",
                "or nest by a key that fewer rows share"),
        batches_(workspace, ForEachBatch<Stretches>(
                                std::move(input), std::bind_front(&NeighbourNester::Find, this))) {}

  Result<BatchTask> NextTask() {
    for (;;) {
      ARROW_ASSIGN_OR_RAISE(auto batch, batches_.Next());
      if (!batch) return open_.empty() ? BatchTask() : Close({});
      const bool continues = !open_.empty() && batch->first_key == open_key_;
      const int64_t last = batch->keys->length - 1;
      const auto items_of = [&](int64_t i) {
        return Slice(batch->items, batch->starts[i], batch->starts[i + 1] - batch->starts[i]);
      };
      if (continues) ARROW_RETURN_NOT_OK(Extend(items_of(0)));
      if (continues && last == 0) continue;
      const auto closed = std::span(batch->starts).subspan(continues, last + 1 - continues);
      BatchTask task = Close({Slice(batch->keys, continues, last - continues),
                              batch->items,
                              {closed.begin(), closed.end()}});
      open_key_ = std::move(batch->last_key);
      open_row_ = Slice(batch->keys, last, 1);
      ARROW_RETURN_NOT_OK(Extend(items_of(last)));
      return task;
    }
  }

 private:
  Result<Stretches> Find(const Data& batch) const {
    ARROW_ASSIGN_OR_RAISE(const Data rows, nesting_.keys(batch));
    ARROW_ASSIGN_OR_RAISE(const DataVector columns, FlattenStruct(rows));
    ARROW_ASSIGN_OR_RAISE(const Data encoded, EncodeKeys(columns, batch->length));
    const EncodedKeys keys(*encoded);
    Stretches out{.first_key = std::string(keys[0]),
                  .last_key = std::string(keys[batch->length - 1])};
    for (int64_t i = 0; i < batch->length; ++i) {
      if (i == 0 || keys[i] != keys[i - 1]) out.starts.push_back(i);
    }
    ARROW_ASSIGN_OR_RAISE(out.keys, Gather(rows, Selection(out.starts, false)));
    ARROW_ASSIGN_OR_RAISE(out.items, nesting_.items(batch));
    out.starts.push_back(batch->length);
    return out;
  }

  Status Extend(Data items) {
    const int64_t bytes = counter_.Count(*items);
    open_.push_back(std::move(items));
    return memory_.Require(memory_.bytes() + bytes);
  }

  // The open row, if there is one, and then those of `whole`.
  BatchTask Close(Stretches whole) {
    memory_.Resize(0);
    counter_ = {};
    DataVector keys, items = std::exchange(open_, {});
    PoolVector<int64_t> offsets{0};
    if (!items.empty()) {
      keys.push_back(open_row_);
      offsets.push_back(Chunks(items[0]->type, items).length());
    }
    if (whole.keys) {
      const int64_t first = whole.starts[0], shift = offsets.back() - first;
      keys.push_back(whole.keys);
      items.push_back(Slice(whole.items, first, whole.starts.back() - first));
      for (const int64_t end : std::span(whole.starts).subspan(1)) offsets.push_back(end + shift);
    }
    const int64_t rows = offsets.size() - 1;
    if (rows == 0) return [] { return DataVector(); };
    return RangeTask(
        0, rows,
        [this, keys, items, offsets = std::move(offsets)](int64_t start,
                                                          int64_t length) -> Result<Data> {
          PoolVector<int64_t> own(offsets.begin() + start, offsets.begin() + start + length + 1);
          ARROW_ASSIGN_OR_RAISE(const Data values, Joined(items, own[0], own.back() - own[0]));
          for (int64_t& offset : own) offset -= offsets[start];
          ARROW_ASSIGN_OR_RAISE(const Data lists,
                                MakeList(nesting_.list_type, own, nullptr, values));
          ARROW_ASSIGN_OR_RAISE(const Data rows, Joined(keys, start, length));
          return nesting_.finish(rows, lists);
        });
  }

  static Result<Data> Joined(const DataVector& pieces, int64_t start, int64_t length) {
    const Chunks part = Chunks(pieces[0]->type, pieces).Slice(start, length);
    return Concatenate(part.type(), part.chunks());
  }

  const Nesting nesting_;
  StepMemory memory_;
  ByteCounter counter_;
  std::string open_key_;
  Data open_row_;
  DataVector open_;
  TaskStream<Stretches> batches_;
};

}  // namespace

Pull NestRows(Pull input, Nesting nesting, const Workspace& workspace) {
  if (nesting.adjacent) {
    return RunBatchTasksOf(workspace, std::make_shared<NeighbourNester>(
                                          std::move(input), std::move(nesting), workspace));
  }
  const auto feed = [items = nesting.items](const Data& batch, const DataVector&,
                                            const GroupIds& groups) -> Result<GroupInput> {
    ARROW_ASSIGN_OR_RAISE(Data values, items(batch));
    return GroupInput{std::move(values), groups};
  };
  return GroupRows(
      std::move(input),
      {.row = nesting.row,
       .keys = [keys = nesting.keys](const Data& batch) -> Result<DataVector> {
         ARROW_ASSIGN_OR_RAISE(const Data rows, keys(batch));
         return FlattenStruct(rows);
       },
       .key_type = nesting.key_type,
       .reductions = {{feed, std::bind_front(Collector, nesting.list_type)}},
       .finish = [finish = nesting.finish](const Data& keys,
                                           DataVector lists) { return finish(keys, lists[0]); },
       .result = nesting.result,
       .step = "nest"},
      workspace);
}

}  // namespace nested_arrow
