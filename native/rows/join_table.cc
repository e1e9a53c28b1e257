#include "rows/join_table.h"

#include <arrow/util/bitmap_ops.h>

#include <numeric>

#include "base/shared_work.h"
#include "expr/kernel.h"
#include "keys/buckets.h"
#include "nested/byte_counts.h"
#include "nested/cast.h"
#include "nested/gather.h"
#include "rows/partitions.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

Data TakeLast(DataVector& columns) {
  const Data last = columns.back();
  columns.pop_back();
  return last;
}

}  // namespace

TypePtr KeyedType(const TypePtr& kept, const std::vector<TypePtr>& key_types) {
  FieldVector fields{arrow::field("row", kept)};
  for (const TypePtr& type : key_types) {
    // The two sides may have different layouts of bytes.
    const bool is_bytes = IsBytes(type->id()) && !IsVariant(*type);
    fields.push_back(
        arrow::field(std::to_string(fields.size()), is_bytes ? arrow::binary() : type));
  }
  return arrow::struct_(std::move(fields));
}

Result<Data> KeyedRows(const TypePtr& type, const Data& kept, DataVector keys) {
  keys.insert(keys.begin(), kept);
  for (int k = 1; k < type->num_fields(); ++k) {
    ARROW_ASSIGN_OR_RAISE(keys[k], Convert(keys[k], type->field(k)->type()));
  }
  return MakeBatch(type, kept->length, std::move(keys));
}

RightSide KeyedSide(const RightSide& right) {
  const auto keys = [count = right.key_types.size()](const Data& keyed) -> Result<DataVector> {
    DataVector columns;
    for (size_t k = 0; k < count; ++k) columns.push_back(SlicedChild(*keyed, k + 1));
    return columns;
  };
  return {.keys = keys,
          .key_types = right.key_types,
          .kept = [](const Data& keyed) -> Result<Data> { return keyed; },
          .kept_type = KeyedType(right.kept_type, right.key_types)};
}

JoinTable::JoinTable(TypePtr type, const Workspace& workspace)
    : type_(std::move(type)),
      memory_(workspace, "joinAsof holds its right side",
              "select fewer of its columns, or split both sides by hash() of the key") {}

Result<std::shared_ptr<JoinTable>> JoinTable::Build(const RightSide& right,
                                                    const Workspace& workspace) {
  auto table = std::make_shared<JoinTable>(right.kept_type, workspace);
  table->nearest_ = NearestRows::Make(*right.nearness);
  RowReader rows(right.open());
  ARROW_ASSIGN_OR_RAISE(const bool has_more,
                        table->Fill(right, rows, workspace, [&] { return table->memory_.room(); }));
  if (has_more) return table->memory_.OverLimit();
  ARROW_RETURN_NOT_OK(table->memory_.Require(table->memory_.bytes()));
  ARROW_RETURN_NOT_OK(table->Seal());
  return table;
}

Result<std::shared_ptr<JoinTable>> JoinTable::BuildSome(const RightSide& right, RowReader& rows,
                                                        const Workspace& workspace, int depth) {
  auto table = std::make_shared<JoinTable>(right.kept_type, workspace);
  ARROW_RETURN_NOT_OK(table->Fill(right, rows, workspace,
                                  [&] { return RoomBeforeDealing(table->memory_, depth); }));
  ARROW_RETURN_NOT_OK(table->Seal());
  return table;
}

Result<JoinTable::Built> JoinTable::BuildOrGiveUp(const RightSide& right, Pull rows,
                                                  const Workspace& workspace, int depth) {
  // Keys may have to be decoded to meet those of the left.
  if (depth == 0) rows = InDecodedParts(std::move(rows), *workspace.run);
  const auto reader = std::make_shared<RowReader>(std::move(rows));
  auto table = std::make_shared<JoinTable>(right.kept_type, workspace);
  // After a spill there are no rows until the left ends, which a live one may never do.
  const auto room = [&] {
    return workspace.live ? table->memory_.room() : RoomBeforeDealing(table->memory_, depth);
  };
  ARROW_ASSIGN_OR_RAISE(const bool has_more, table->Fill(right, *reader, workspace, room));
  if (!has_more) {
    if (right.own_filter && right.own_filter->is_wanted())
      ARROW_RETURN_NOT_OK(right.own_filter->Fill(table->key_chunks_, workspace.run->task_window()));
    ARROW_RETURN_NOT_OK(table->Seal(right.own_filter.get()));
    return Built{std::move(table)};
  }
  const TypePtr type = KeyedSide(right).kept_type;
  const auto key = [right, type](const Data& batch) -> Result<DataVector> {
    ARROW_ASSIGN_OR_RAISE(const Chunk chunk, Chunk::Of(right, batch));
    ARROW_ASSIGN_OR_RAISE(Data keyed, KeyedRows(type, chunk.rows, chunk.keys.columns));
    return DataVector{std::move(keyed)};
  };
  Pull rest = [reader] { return reader->Take(kMaxInt64); };
  return Built{nullptr, Chained(std::bind_front(&JoinTable::Unload, std::move(table), type),
                                RunBatchTasks(workspace.ReadingAhead(),
                                              ForEachBatch<DataVector>(std::move(rest), key)))};
}

Result<std::shared_ptr<JoinTable>> JoinTable::Of(const TypePtr& type, const DataVector& rows,
                                                 const DataVector& keys,
                                                 const Workspace& workspace) {
  auto table = std::make_shared<JoinTable>(type, workspace);
  for (const Data& part : rows) {
    KeyChunk own{{}, part->length};
    for (const Data& column : keys)
      own.columns.push_back(Slice(column, table->rows_, part->length));
    table->Add({part, std::move(own), kMaxInt64});
  }
  ARROW_RETURN_NOT_OK(table->Seal());
  return table;
}

Result<JoinTable::Chunk> JoinTable::Chunk::Of(const RightSide& right, Data batch) {
  ARROW_ASSIGN_OR_RAISE(DataVector keys, right.keys(batch));
  if (right.left_filter && right.left_filter->is_filled()) {
    ARROW_ASSIGN_OR_RAISE(const BufferPtr bits, right.left_filter->Test({keys, batch->length}));
    if (2 * arrow::internal::CountSetBits(bits->data(), 0, batch->length) < batch->length) {
      ARROW_ASSIGN_OR_RAISE(batch, Gather(batch, SelectBits(bits, batch->length)));
      ARROW_ASSIGN_OR_RAISE(keys, right.keys(batch));
    }
  }
  ARROW_ASSIGN_OR_RAISE(const Data rows, right.kept(batch));
  const int64_t largest_row = rows->length > 0 ? std::ranges::max(BytesOfSlots(*rows)) : 0;
  Chunk chunk{rows, {std::move(keys), rows->length}, largest_row};
  if (right.nearness) chunk.near = TakeLast(chunk.keys.columns);
  return chunk;
}

Result<bool> JoinTable::Chunk::KeepKeysOnce() {
  ARROW_ASSIGN_OR_RAISE(BatchGroups groups, BatchGroups::Of(keys.columns, keys.length));
  if (2 * groups.keys.size() > keys.length) return false;
  const Selection firsts(groups.Firsts(), false);
  for (Data& column : keys.columns) ARROW_RETURN_NOT_OK(Gather(column, firsts).Value(&column));
  keys.length = firsts.length();
  repeats = std::move(groups.ids);
  return true;
}

Result<bool> JoinTable::Fill(const RightSide& right, RowReader& rows, const Workspace& workspace,
                             const std::function<int64_t()>& room) {
  const Pull some = [&]() -> Result<Data> {
    return memory_.bytes() > room() ? nullptr : rows.Take(kMaxInt64);
  };
  std::atomic<bool> may_repeat = true;
  const auto prepare = [&](const Data& batch) -> Result<Chunk> {
    ARROW_ASSIGN_OR_RAISE(Chunk chunk, Chunk::Of(right, batch));
    const bool are_long = KnownKeys::WorkingBytes(chunk.keys) > 160 * chunk.keys.length;
    if (!are_long || !may_repeat) return chunk;
    ARROW_ASSIGN_OR_RAISE(const bool repeat, chunk.KeepKeysOnce());
    if (!repeat && chunk.keys.length >= 4096) may_repeat = false;
    return chunk;
  };
  TaskStream<Chunk> chunks(workspace.ReadingAhead(), ForEachBatch<Chunk>(some, prepare));
  chunks.WidenAtOnce();
  for (;;) {
    ARROW_ASSIGN_OR_RAISE(auto chunk, chunks.Next());
    if (!chunk) return rows.HasRows();
    Add(std::move(*chunk));
  }
}

void JoinTable::Add(Chunk chunk) {
  if (chunk.rows->length == 0) return;
  const int64_t bytes = ApproximateBytes(*chunk.rows),
                dictionaries = counter_.CountDictionaries(*chunk.rows);
  rows_ += chunk.rows->length;
  row_bytes_ += bytes;
  dictionary_bytes_ += dictionaries;
  largest_row_ = std::max(largest_row_, chunk.largest_row);
  memory_.Resize(memory_.bytes() + bytes + dictionaries + 12 * chunk.rows->length +
                 KnownKeys::WorkingBytes(chunk.keys) + (chunk.near ? 24 * chunk.near->length : 0));
  near_.push_back(std::move(chunk.near));
  ids_.push_back(std::move(chunk.repeats));
  chunks_.push_back(std::move(chunk.rows));
  key_chunks_.push_back(std::move(chunk.keys));
}

Status JoinTable::Seal(const KeyFilter* filter) {
  ARROW_ASSIGN_OR_RAISE(std::vector<GroupIds> ids,
                        keys_.Build(std::exchange(key_chunks_, {}), run().task_window(),
                                    filter ? filter->dense() : nullptr));
  for (size_t chunk = 0; chunk < ids.size(); ++chunk) {
    for (uint32_t& id : ids_[chunk]) id = ids[chunk][id];
    if (ids_[chunk].empty()) ids_[chunk] = std::move(ids[chunk]);
  }
  key_count_ = keys_.size();
  if (nearest_) {
    key_count_ = 0;
    for (size_t chunk = 0; chunk < ids_.size(); ++chunk) {
      ARROW_RETURN_NOT_OK(nearest_->Add(ids_[chunk], std::exchange(near_[chunk], nullptr)));
      std::iota(ids_[chunk].begin(), ids_[chunk].end(), key_count_);
      key_count_ += ids_[chunk].size();
    }
    ARROW_RETURN_NOT_OK(nearest_->Seal(keys_.size(), run()));
  }
  ARROW_RETURN_NOT_OK(PlaceRows());
  memory_.Resize(keys_.bytes() + 8 * starts_.size() + 12 * rows_ + row_bytes_ + dictionary_bytes_ +
                 (nearest_ ? nearest_->bytes() : 0));
  bytes_per_row_ = row_bytes_ / std::max<int64_t>(rows_, 1);
  MeasureKeys();
  return Status::OK();
}

Status JoinTable::PlaceRows() {
  places_ = Unfilled<Place>(rows_);
  const auto visit_chunk = [&](uint32_t chunk, auto visit) {
    for (uint32_t i = 0; i < ids_[chunk].size(); ++i) visit(ids_[chunk][i], Place{chunk, i});
  };
  if (has_unique_keys()) {
    return ShareWork(ids_.size(), run().task_window(), 16 * rows_, [&](size_t chunk) {
      visit_chunk(chunk, [&](uint32_t id, Place place) { places_[id] = place; });
      return Status::OK();
    });
  }
  starts_ = CountingSort(key_count_, places_.data(), [&](auto visit) {
    for (uint32_t chunk = 0; chunk < ids_.size(); ++chunk) visit_chunk(chunk, visit);
  });
  return Status::OK();
}

void JoinTable::MeasureKeys() {
  if (largest_row_ > 4 * bytes_per_row_ + 128) {
    key_bytes_.resize(key_count_);
    memory_.Resize(memory_.bytes() + 8 * key_count_);
    for (size_t chunk = 0; chunk < chunks_.size(); ++chunk) {
      const PoolVector<int64_t> bytes = BytesOfSlots(*chunks_[chunk]);
      for (size_t i = 0; i < bytes.size(); ++i) key_bytes_[ids_[chunk][i]] += bytes[i];
    }
  }
  const bool are_alike = has_unique_keys() && !is_uneven();
  for (uint32_t id = 0; id < (are_alike ? std::min<int64_t>(key_count_, 1) : key_count_); ++id)
    most_bytes_of_key_ = std::max(most_bytes_of_key_, BytesOf(id));
}

Result<Data> JoinTable::Unload(const TypePtr& keyed) {
  if (unloaded_ == chunks_.size()) return nullptr;
  const size_t left = chunks_.size() - unloaded_, chunk = unloaded_++;
  memory_.Resize(memory_.bytes() / left * (left - 1));
  DataVector keys = std::move(key_chunks_[chunk].columns);
  if (const GroupIds repeats = std::move(ids_[chunk]); !repeats.empty()) {
    const Selection each({repeats.begin(), repeats.end()}, false);
    for (Data& column : keys) ARROW_RETURN_NOT_OK(Gather(column, each).Value(&column));
  }
  return KeyedRows(keyed, std::exchange(chunks_[chunk], nullptr), std::move(keys));
}

Result<GroupIds> JoinTable::Find(DataVector columns, int64_t length) const {
  const Data near = nearest_ ? TakeLast(columns) : nullptr;
  ARROW_ASSIGN_OR_RAISE(GroupIds ids, keys_.Find({std::move(columns), length}));
  if (nearest_) ARROW_RETURN_NOT_OK(nearest_->Find(near, ids));
  return ids;
}

}  // namespace nested_arrow
