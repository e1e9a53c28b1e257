#include "rows/join_table.h"

#include <numeric>

#include "expr/kernel.h"
#include "keys/buckets.h"
#include "nested/byte_counts.h"
#include "rows/partitions.h"

namespace nested_arrow {

Result<BufferPtr> WholeKeys(const DataVector& columns, int64_t length) {
  DataVector with_nulls = columns;
  std::erase_if(with_nulls, [](const Data& column) { return CountNulls(*column) == 0; });
  if (with_nulls.empty()) return nullptr;
  return MakeBits(length, [&](int64_t i) {
    return std::ranges::none_of(with_nulls,
                                [i](const Data& column) { return IsNullAt(*column, i); });
  });
}

JoinTable::JoinTable(TypePtr type, const std::string& step, const Workspace& workspace)
    : type_(std::move(type)),
      memory_(workspace, step + " holds its right side",
              "put the smaller side on the right, select fewer of its columns, or split both "
              "sides by hash() of the key") {}

Result<std::shared_ptr<JoinTable>> JoinTable::Build(const RightSide& right, const std::string& step,
                                                    const Workspace& workspace) {
  auto table = std::make_shared<JoinTable>(right.kept_type, step, workspace);
  ARROW_RETURN_NOT_OK(
      table->Fill(right, right.open(), workspace.ReadingAhead(), /*needs_room=*/true));
  return table;
}

Result<std::shared_ptr<JoinTable>> JoinTable::BuildSome(const RightSide& right, const Pull& rows,
                                                        const Workspace& workspace, int depth) {
  auto table = std::make_shared<JoinTable>(right.kept_type, "join", workspace);
  const auto some = [&]() -> Result<Data> {
    const bool is_full = table->memory_.bytes() > RoomBeforeDealing(table->memory_, depth);
    return is_full ? nullptr : rows();
  };
  ARROW_RETURN_NOT_OK(table->Fill(right, some, workspace.ReadingAhead(), /*needs_room=*/false));
  return table;
}

Status JoinTable::Fill(const RightSide& right, Pull input, const Workspace& workspace,
                       bool needs_room) {
  struct Prepared {
    Data keys, near, rows;
    int64_t largest_row;
  };
  const auto prepare = [&](const Data& batch) -> Result<Prepared> {
    ARROW_ASSIGN_OR_RAISE(DataVector columns, right.keys(batch));
    const Data near = TakeNearKey(columns);
    ARROW_ASSIGN_OR_RAISE(Data keys, EncodeKeys(columns, batch->length));
    ARROW_ASSIGN_OR_RAISE(const Data kept, right.kept(batch));
    return Prepared{std::move(keys), near, kept, std::ranges::max(BytesOfSlots(*kept))};
  };
  if (right.nearness) nearest_ = NearestRows::Make(*right.nearness);
  TaskStream<Prepared> batches(workspace, ForEachBatch<Prepared>(std::move(input), prepare));
  ByteCounter counter;
  int64_t rows = 0, row_bytes = 0, dictionary_bytes = 0, largest_row = 0;
  batches.WidenAtOnce();
  for (;;) {
    ARROW_ASSIGN_OR_RAISE(const auto batch, batches.Next());
    if (!batch) break;
    ARROW_ASSIGN_OR_RAISE(ids_.emplace_back(), keys_.InsertAll(*batch->keys));
    if (nearest_) {
      ARROW_RETURN_NOT_OK(nearest_->Add(ids_.back(), batch->near));
      std::iota(ids_.back().begin(), ids_.back().end(), rows);
    }
    chunks_.push_back(batch->rows);
    rows += batch->rows->length;
    row_bytes += ApproximateBytes(*batch->rows);
    dictionary_bytes += counter.CountDictionaries(*batch->rows);
    largest_row = std::max(largest_row, batch->largest_row);
    memory_.Resize(keys_.bytes() + 8 * keys_.size() + 12 * rows + row_bytes + dictionary_bytes +
                   (nearest_ ? nearest_->bytes() : 0));
    if (needs_room) ARROW_RETURN_NOT_OK(memory_.Require(memory_.bytes()));
  }
  keys_.Index();
  if (nearest_) ARROW_RETURN_NOT_OK(nearest_->Seal(keys_.size(), run()));
  key_count_ = nearest_ ? rows : keys_.size();
  places_.resize(rows);
  starts_ = CountingSort(key_count_, places_.data(), [&](auto visit) {
    for (uint32_t chunk = 0; chunk < ids_.size(); ++chunk) {
      for (uint32_t i = 0; i < ids_[chunk].size(); ++i) visit(ids_[chunk][i], Place{chunk, i});
    }
  });
  bytes_per_row_ = row_bytes / std::max<int64_t>(rows, 1);
  MeasureKeys(largest_row);
  return Status::OK();
}

void JoinTable::MeasureKeys(int64_t largest_row) {
  if (largest_row > 4 * bytes_per_row_ + 128) {
    key_bytes_.resize(key_count_);
    memory_.Resize(memory_.bytes() + 8 * key_count_);
    for (size_t chunk = 0; chunk < chunks_.size(); ++chunk) {
      const PoolVector<int64_t> bytes = BytesOfSlots(*chunks_[chunk]);
      for (size_t i = 0; i < bytes.size(); ++i) key_bytes_[ids_[chunk][i]] += bytes[i];
    }
  }
  for (uint32_t id = 0; id < key_count_; ++id)
    most_bytes_of_key_ = std::max(most_bytes_of_key_, BytesOf(id));
}

Result<std::pair<Data, Data>> JoinTable::Unload() {
  if (unloaded_ == chunks_.size()) return std::pair<Data, Data>();
  TextWriter writer;
  for (const uint32_t id : ids_[unloaded_]) {
    writer.Append(keys_.key(id));
    writer.Close();
  }
  ARROW_ASSIGN_OR_RAISE(Data keys, writer.Finish(arrow::large_binary(), nullptr));
  memory_.Resize(std::max<int64_t>(memory_.bytes() - ApproximateBytes(*chunks_[unloaded_]), 0));
  return std::pair(std::move(chunks_[unloaded_++]), std::move(keys));
}

Data JoinTable::TakeNearKey(DataVector& columns) const {
  if (!nearest_) return nullptr;
  const Data last = columns.back();
  columns.pop_back();
  return last;
}

Result<GroupIds> JoinTable::Find(DataVector columns, int64_t length) const {
  const Data near = TakeNearKey(columns);
  ARROW_ASSIGN_OR_RAISE(const Data keys, EncodeKeys(columns, length));
  GroupIds ids = keys_.FindAll(*keys);
  ARROW_ASSIGN_OR_RAISE(const BufferPtr whole, WholeKeys(columns, length));
  for (int64_t i = 0; whole && i < length; ++i) {
    if (!BitAt(whole, i)) ids[i] = KeyTable::kAbsent;
  }
  if (nearest_) ARROW_RETURN_NOT_OK(nearest_->Find(near, ids));
  return ids;
}

}  // namespace nested_arrow
