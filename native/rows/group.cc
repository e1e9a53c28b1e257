// Grouping has three phases. Each core groups a batch by itself, and reduces its values as far as
// the order of a float sum allows. One thread then takes the batches in their order, looks their
// few distinct keys up in the table of all groups, and adds to the accumulators. So groups are
// numbered as they are first seen, and no total depends on the number of threads. At the end, parts
// of the result are made on all cores.
#include "rows/group.h"

#include "nested/byte_counts.h"
#include "nested/chunks.h"
#include "nested/gather.h"
#include "nested/interleave.h"
#include "nested/structs.h"

namespace nested_arrow {
namespace {

class Grouper {
 public:
  Grouper(Pull input, Grouping grouping, const Workspace& workspace)
      : input_(std::move(input)),
        grouping_(std::move(grouping)),
        workspace_(workspace),
        memory_(workspace, grouping_.holds, grouping_.way_out) {
    for (const Reduction& reduction : grouping_.reductions)
      accumulators_.push_back(reduction.start());
  }

  Result<BatchTask> NextTask() {
    if (!keys_) ARROW_RETURN_NOT_OK(Consume());
    if (next_ == keys_->length()) {
      memory_.Resize(0);
      return BatchTask();
    }
    const int64_t part_bytes = PartBytes(*workspace_.run);
    int64_t length =
        std::min(keys_->length() - next_, RowsPerPart(keys_->length(), key_bytes_, part_bytes));
    for (const auto& accumulator : accumulators_)
      length = accumulator->PartFrom(next_, length, part_bytes);
    return RangeTask(std::exchange(next_, next_ + length), length,
                     std::bind_front(&Grouper::Rows, this));
  }

 private:
  struct Prepared {
    KeyTable table;
    // A row for each group of the batch.
    Data keys;
    std::vector<GroupInput> inputs;
  };

  Result<Prepared> Prepare(const Data& batch) const {
    ARROW_ASSIGN_OR_RAISE(const Data keys, grouping_.keys(batch));
    ARROW_ASSIGN_OR_RAISE(const DataVector columns, FlattenStruct(keys));
    ARROW_ASSIGN_OR_RAISE(BatchGroups groups, BatchGroups::Of(columns, batch->length));
    Prepared out;
    ARROW_ASSIGN_OR_RAISE(out.keys, Gather(keys, Selection(groups.Firsts(), false)));
    for (size_t k = 0; k < accumulators_.size(); ++k) {
      ARROW_ASSIGN_OR_RAISE(GroupInput input, grouping_.reductions[k].feed(batch, groups.ids));
      ARROW_ASSIGN_OR_RAISE(out.inputs.emplace_back(),
                            accumulators_[k]->Prepare(std::move(input), groups.keys.size()));
    }
    out.table = std::move(groups.keys);
    return out;
  }

  Status Add(Prepared batch, KeyTable& table, DataVector& keys) {
    const int64_t known = table.size();
    ARROW_ASSIGN_OR_RAISE(const GroupIds ids, table.InsertAll(batch.table));
    Selection fresh;
    for (size_t i = 0; i < ids.size(); ++i) fresh.Add(i, ids[i] >= known);
    if (fresh.length() < batch.keys->length)
      ARROW_RETURN_NOT_OK(Gather(batch.keys, fresh).Value(&batch.keys));
    if (fresh.length() > 0) {
      key_bytes_ += counter_.Count(*batch.keys);
      keys.push_back(std::move(batch.keys));
    }
    int64_t bytes = table.bytes() + key_bytes_;
    for (size_t k = 0; k < accumulators_.size(); ++k) {
      for (uint32_t& group : batch.inputs[k].groups) group = ids[group];
      ARROW_RETURN_NOT_OK(accumulators_[k]->Add(std::move(batch.inputs[k]), table.size()));
      bytes += accumulators_[k]->bytes();
    }
    return memory_.Require(bytes);
  }

  Status Consume() {
    KeyTable table;
    DataVector keys;
    TaskStream<Prepared> batches(
        workspace_,
        ForEachBatch<Prepared>(std::move(input_), std::bind_front(&Grouper::Prepare, this)));
    batches.WidenAtOnce();
    for (;;) {
      ARROW_ASSIGN_OR_RAISE(auto batch, batches.Next());
      if (!batch) break;
      ARROW_RETURN_NOT_OK(Add(std::move(*batch), table, keys));
    }
    memory_.Resize(memory_.bytes() - std::exchange(table, {}).bytes());
    if (keys.empty() && grouping_.always_one) keys.push_back(MakeBatch(grouping_.key_type, 1, {}));
    keys_.emplace(grouping_.key_type, std::move(keys));
    for (const auto& accumulator : accumulators_) accumulator->Seal(keys_->length());
    return Status::OK();
  }

  Result<Data> Rows(int64_t start, int64_t length) const {
    const Chunks pieces = keys_->Slice(start, length);
    Picks all;
    for (size_t i = 0; i < pieces.chunks().size(); ++i) all.Add(i, 0, pieces.chunks()[i]->length);
    ARROW_ASSIGN_OR_RAISE(const Data keys, Interleave(pieces.type(), pieces.chunks(), all));
    DataVector values;
    for (const auto& accumulator : accumulators_) {
      ARROW_ASSIGN_OR_RAISE(values.emplace_back(), accumulator->Values(start, length));
    }
    return grouping_.finish(keys, std::move(values));
  }

  Pull input_;
  const Grouping grouping_;
  const Workspace workspace_;
  StepMemory memory_;
  ByteCounter counter_;
  std::vector<AccumulatorPtr> accumulators_;
  std::optional<Chunks> keys_;
  int64_t key_bytes_ = 0, next_ = 0;
};

}  // namespace

Pull GroupRows(Pull input, Grouping grouping, const Workspace& workspace) {
  const Workspace ahead = workspace.ReadingAhead();
  return RunBatchTasksOf(ahead,
                         std::make_shared<Grouper>(std::move(input), std::move(grouping), ahead));
}

}  // namespace nested_arrow
