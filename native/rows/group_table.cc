#include "rows/group_table.h"

#include "base/shared_work.h"
#include "base/tasks.h"
#include "nested/gather.h"
#include "nested/interleave.h"
#include "nested/structs.h"
#include "rows/merge.h"
#include "rows/partitions.h"

namespace nested_arrow {

GroupTable::GroupTable(const Grouping& grouping, bool is_numbered)
    : grouping_(grouping), is_numbered_(is_numbered) {
  for (const Reduction& reduction : grouping_.reductions)
    accumulators_.push_back(reduction.start());
}

int64_t GroupTable::bytes() const {
  int64_t bytes = table_.bytes() + key_bytes_ + 8 * positions_.capacity();
  for (const auto& accumulator : accumulators_) bytes += accumulator->bytes();
  return bytes;
}

Data GroupTable::RowsOf(const Data& batch) const {
  return is_numbered_ ? WithoutLastColumn(batch, grouping_.row) : batch;
}

Result<DataVector> GroupTable::SharedOf(const Data& rows) const {
  return grouping_.shared ? grouping_.shared(rows) : DataVector();
}

PoolVector<int64_t> GroupTable::PositionsAt(const ArrayData& batch,
                                            std::span<const int64_t> rows) const {
  if (!is_numbered_) return {};
  const int64_t* all = batch.child_data.back()->GetValues<int64_t>(1) + batch.offset;
  auto positions = Unfilled<int64_t>(rows.size());
  std::ranges::transform(rows, positions.begin(), [all](int64_t row) { return all[row]; });
  return positions;
}

Result<GroupTable::Prepared> GroupTable::Prepare(const Data& batch) const {
  const Data rows = RowsOf(batch);
  ARROW_ASSIGN_OR_RAISE(const DataVector columns, grouping_.keys(rows));
  const Data keys = MakeBatch(grouping_.key_type, rows->length, columns);
  Prepared out;
  ARROW_ASSIGN_OR_RAISE(out.groups, BatchGroups::Of(columns, rows->length));
  PoolVector<int64_t> firsts = out.groups.Firsts();
  out.positions = PositionsAt(*batch, firsts);
  ARROW_ASSIGN_OR_RAISE(out.keys, Gather(keys, Selection(std::move(firsts), false)));
  ARROW_ASSIGN_OR_RAISE(const DataVector shared, SharedOf(rows));
  const int64_t groups = out.groups.keys.size();
  for (size_t k = 0; k < accumulators_.size(); ++k) {
    const Reduction& reduction = grouping_.reductions[k];
    ARROW_ASSIGN_OR_RAISE(GroupInput input, reduction.feed(rows, shared, out.groups.ids));
    if (accumulators_[k]->merges() && 2 * groups <= rows->length) {
      AccumulatorPtr part = reduction.start();
      ARROW_RETURN_NOT_OK(part->Add(std::move(input), groups));
      out.inputs.push_back(std::move(part));
    } else {
      ARROW_ASSIGN_OR_RAISE(out.inputs.emplace_back(),
                            accumulators_[k]->Prepare(std::move(input), groups));
    }
  }
  return out;
}

void GroupTable::AddGroups(Data keys, const PoolVector<int64_t>& positions) {
  if (keys->length == 0) return;
  key_bytes_ += counter_.Count(*keys);
  key_chunks_.push_back(std::move(keys));
  positions_.insert(positions_.end(), positions.begin(), positions.end());
}

Status GroupTable::Add(Prepared batch) {
  const int64_t known = table_.size();
  ARROW_ASSIGN_OR_RAISE(const GroupIds ids, table_.InsertAll(batch.groups.keys));
  if (table_.size() - known < batch.keys->length) {
    PoolVector<int64_t> fresh = SlotsOfNew(ids, known, table_.size());
    for (size_t i = 0; is_numbered_ && i < fresh.size(); ++i)
      batch.positions[i] = batch.positions[fresh[i]];
    batch.positions.resize(is_numbered_ ? fresh.size() : 0);
    ARROW_ASSIGN_OR_RAISE(batch.keys, Gather(batch.keys, Selection(std::move(fresh), false)));
  }
  AddGroups(std::move(batch.keys), batch.positions);
  // A float sum takes its rows one after another, but each sum may have a core of its own.
  int64_t bytes = 0;
  for (const auto& input : batch.inputs)
    bytes += input.index() == 0 ? 16 * batch.groups.ids.size() : 32 * ids.size();
  return ShareWork(accumulators_.size(), ThreadCount(), bytes, [&](size_t k) {
    if (const auto* part = std::get_if<AccumulatorPtr>(&batch.inputs[k])) {
      accumulators_[k]->Merge(**part, ids, table_.size());
      return Status::OK();
    }
    GroupInput& input = std::get<GroupInput>(batch.inputs[k]);
    for (uint32_t& group : input.groups) group = ids[group];
    return accumulators_[k]->Add(std::move(input), table_.size());
  });
}

Status GroupTable::Accumulate(const Data& rows, const GroupIds& ids) {
  ARROW_ASSIGN_OR_RAISE(const DataVector shared, SharedOf(rows));
  for (size_t k = 0; k < accumulators_.size(); ++k) {
    ARROW_ASSIGN_OR_RAISE(GroupInput input, grouping_.reductions[k].feed(rows, shared, ids));
    ARROW_RETURN_NOT_OK(accumulators_[k]->Add(std::move(input), table_.size()));
  }
  return Status::OK();
}

Status GroupTable::AddRows(const Data& batch) {
  const Data rows = RowsOf(batch);
  ARROW_ASSIGN_OR_RAISE(const DataVector columns, grouping_.keys(rows));
  ARROW_ASSIGN_OR_RAISE(const Data encoded, EncodeKeys(columns, rows->length));
  Data keys = MakeBatch(grouping_.key_type, rows->length, columns);
  const int64_t known = table_.size();
  ARROW_ASSIGN_OR_RAISE(const GroupIds ids, table_.InsertAll(*encoded));
  PoolVector<int64_t> fresh = SlotsOfNew(ids, known, table_.size());
  const PoolVector<int64_t> positions = PositionsAt(*batch, fresh);
  ARROW_ASSIGN_OR_RAISE(keys, Gather(keys, Selection(std::move(fresh), false)));
  AddGroups(std::move(keys), positions);
  return Accumulate(rows, ids);
}

Result<Data> GroupTable::AddKnownRows(const Data& batch) {
  const Data rows = RowsOf(batch);
  ARROW_ASSIGN_OR_RAISE(const DataVector columns, grouping_.keys(rows));
  ARROW_ASSIGN_OR_RAISE(const Data encoded, EncodeKeys(columns, rows->length));
  table_.Index();
  GroupIds ids = table_.FindAll(*encoded);
  PoolVector<int64_t> known, unknown;
  for (int64_t i = 0; i < batch->length; ++i)
    (ids[i] == KeyTable::kAbsent ? unknown : known).push_back(i);
  if (known.empty()) return batch;
  std::erase(ids, KeyTable::kAbsent);
  ARROW_ASSIGN_OR_RAISE(const Data ours, Gather(rows, Selection(std::move(known), false)));
  ARROW_RETURN_NOT_OK(Accumulate(ours, ids));
  return Gather(batch, Selection(std::move(unknown), false));
}

BatchTask GroupTable::NextPart(int64_t part_bytes) {
  if (!keys_) {
    table_ = {};
    if (key_chunks_.empty() && grouping_.always_one)
      key_chunks_.push_back(MakeBatch(grouping_.key_type, 1, {}));
    keys_.emplace(grouping_.key_type, std::move(key_chunks_));
    for (const auto& accumulator : accumulators_) accumulator->Seal(keys_->length());
  }
  if (next_ == keys_->length()) return nullptr;
  const int64_t row_bytes =
      key_bytes_ + (16 * accumulators_.size() + 16 * is_numbered_) * keys_->length();
  int64_t length =
      std::min(keys_->length() - next_, RowsPerPart(keys_->length(), row_bytes, part_bytes));
  for (const auto& accumulator : accumulators_)
    length = accumulator->PartFrom(next_, length, part_bytes);
  return RangeTask(std::exchange(next_, next_ + length), length,
                   std::bind_front(&GroupTable::Results, this));
}

Result<Data> GroupTable::Results(int64_t start, int64_t length) const {
  const Chunks pieces = keys_->Slice(start, length);
  Picks all;
  for (size_t i = 0; i < pieces.chunks().size(); ++i) all.Add(i, 0, pieces.chunks()[i]->length);
  ARROW_ASSIGN_OR_RAISE(const Data keys, Interleave(pieces.type(), pieces.chunks(), all));
  DataVector values;
  for (const auto& accumulator : accumulators_) {
    ARROW_ASSIGN_OR_RAISE(values.emplace_back(), accumulator->Values(start, length));
  }
  ARROW_ASSIGN_OR_RAISE(const Data rows, grouping_.finish(keys, std::move(values)));
  if (!is_numbered_) return rows;
  ARROW_ASSIGN_OR_RAISE(const Data positions,
                        MakeIntegers(arrow::int64(), std::span(positions_).subspan(start, length)));
  return BlockByPositions(rows, positions);
}

}  // namespace nested_arrow
