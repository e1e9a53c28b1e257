#include "keys/known_keys.h"

#include "base/shared_work.h"
#include "keys/buckets.h"
#include "nested/byte_counts.h"
#include "nested/encoded.h"
#include "nested/layout.h"
#include "values/counts.h"

namespace nested_arrow {

Result<std::optional<DataVector>> AsIntegerKeys(std::span<const KeyChunk> chunks) {
  DataVector integers;
  for (const auto& [columns, length] : chunks) {
    if (columns.size() != 1 || !IsCount(DecodedType(columns[0]->type)->id())) return std::nullopt;
    ARROW_ASSIGN_OR_RAISE(integers.emplace_back(),
                          IsEncoded(columns[0]->type->id()) ? Decode(columns[0]) : columns[0]);
  }
  return chunks.empty() ? std::nullopt : std::optional(integers);
}

Result<std::vector<GroupIds>> KnownKeys::Build(std::span<const KeyChunk> chunks, size_t width,
                                               std::shared_ptr<const DenseKeys> dense) {
  int64_t rows = 0;
  for (const KeyChunk& chunk : chunks) rows += chunk.length;
  ARROW_RETURN_NOT_OK(KeyTable::CheckCount(rows));
  ARROW_ASSIGN_OR_RAISE(const auto integers, AsIntegerKeys(chunks));
  dense_ = std::move(dense);
  if (integers && !dense_) dense_ = DenseKeys::Of(*integers, IntegerBounds::Of(*integers));
  if (!dense_) return Hash(chunks, width, rows);
  const bool has_nulls =
      std::ranges::any_of(*integers, [](const Data& column) { return column->GetNullCount() > 0; });
  size_ = dense_->size() + has_nulls;
  std::vector<GroupIds> ids(chunks.size());
  ARROW_RETURN_NOT_OK(ShareWork(chunks.size(), width, 16 * rows, [&](size_t c) {
    ids[c] = dense_->FindAll(*(*integers)[c], dense_->size());
    return Status::OK();
  }));
  return ids;
}

Result<std::vector<GroupIds>> KnownKeys::Hash(std::span<const KeyChunk> chunks, size_t width,
                                              int64_t rows) {
  // Each table is built while it is in the cache.
  tables_.resize(std::clamp<int64_t>(rows >> 14, 1, 256));
  struct Dealt {
    Data keys;
    PoolVector<uint32_t> hashes;
    PoolVector<uint8_t> tables;
    std::optional<Buckets> slots;
  };
  std::vector<Dealt> dealt(chunks.size());
  std::vector<GroupIds> ids(chunks.size());
  ARROW_RETURN_NOT_OK(ShareWork(chunks.size(), width, 64 * rows, [&](size_t c) -> Status {
    Dealt& own = dealt[c];
    ARROW_ASSIGN_OR_RAISE(own.keys, EncodeKeys(chunks[c].columns, chunks[c].length));
    own.hashes = HashesOf(*own.keys);
    own.tables = Unfilled<uint8_t>(chunks[c].length);
    for (size_t i = 0; i < own.hashes.size(); ++i)
      own.tables[i] = KeyTable::TableOf(own.hashes[i], tables_.size());
    own.slots.emplace(own.tables, tables_.size());
    ids[c] = Unfilled<uint32_t>(chunks[c].length);
    return Status::OK();
  }));
  ARROW_RETURN_NOT_OK(ShareWork(tables_.size(), width, 64 * rows, [&](size_t t) {
    tables_[t].Index();
    for (size_t c = 0; c < chunks.size(); ++c)
      tables_[t].InsertSome(*dealt[c].keys, dealt[c].hashes, (*dealt[c].slots)[t], ids[c]);
    return Status::OK();
  }));
  for (const KeyTable& table : tables_)
    firsts_.push_back(std::exchange(size_, size_ + table.size()));
  ARROW_RETURN_NOT_OK(ShareWork(chunks.size(), width, 8 * rows, [&](size_t c) {
    for (size_t i = 0; i < ids[c].size(); ++i) ids[c][i] += firsts_[dealt[c].tables[i]];
    return Status::OK();
  }));
  return ids;
}

int64_t KnownKeys::bytes() const {
  int64_t bytes = dense_ ? dense_->bytes() : 0;
  for (const KeyTable& table : tables_) bytes += table.bytes();
  return bytes;
}

int64_t KnownKeys::WorkingBytes(const KeyChunk& chunk) {
  int64_t bytes = 48 * chunk.length;
  for (const Data& column : chunk.columns) bytes += 2 * BytesWhenDecoded(*column);
  return bytes;
}

Result<GroupIds> KnownKeys::Find(const KeyChunk& keys) const {
  if (dense_) {
    ARROW_ASSIGN_OR_RAISE(const auto integers, AsIntegerKeys({&keys, 1}));
    return dense_->FindAll(*integers.value()[0], KeyTable::kAbsent);
  }
  ARROW_ASSIGN_OR_RAISE(const Data encoded, EncodeKeys(keys.columns, keys.length));
  GroupIds ids = KeyTable::FindAmong(tables_, firsts_, *encoded);
  for (const Data& column : keys.columns) {
    for (int64_t i = 0, end = CountNulls(*column) > 0 ? keys.length : 0; i < end; ++i) {
      if (IsNullAt(*column, i)) ids[i] = KeyTable::kAbsent;
    }
  }
  return ids;
}

}  // namespace nested_arrow
