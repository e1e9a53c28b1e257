#include "rows/partitions.h"

#include "keys/buckets.h"
#include "keys/key_table.h"
#include "nested/cast.h"
#include "nested/chunks.h"
#include "nested/gather.h"
#include "nested/interleave.h"
#include "rows/merge.h"

namespace nested_arrow {
namespace {

// Such indices or run ends may have no room for the rows of several batches.
bool HasNarrowCodes(const DataType& type) {
  if (type.id() == Type::DICTIONARY)
    return type.byte_width() < 4 || HasNarrowCodes(*EncodedValueType(type));
  if (type.id() == Type::RUN_END_ENCODED && type.field(0)->type()->byte_width() < 4) return true;
  return std::ranges::any_of(type.fields(),
                             [](const FieldPtr& field) { return HasNarrowCodes(*field->type()); });
}

// The next batches, as many as are worth joining to one of `type`. None at the end.
Result<DataVector> TakeBatches(RowReader& input, const DataType& type, int64_t most_bytes) {
  const bool may_join = !HasNarrowCodes(type);
  DataVector batches;
  for (int64_t rows = 0, bytes = 0; rows < kPartRows * 3 / 4 && bytes < most_bytes;) {
    ARROW_ASSIGN_OR_RAISE(const Data batch, input.Take(2 * kPartRows));
    if (!batch) break;
    batches.push_back(batch);
    if (!may_join) break;
    rows += batch->length;
    bytes += BytesWhenDecoded(*batch);
  }
  return batches;
}

}  // namespace

// A table may double at its next batch. Without a floor, a tiny limit would have partitions dealt
// again until each has one key.
int64_t RoomBeforeDealing(const MemoryReservation& memory, int depth) {
  return std::max(memory.room() / 3, depth > 0 ? memory.run().Share(16) : 0);
}

Pull Rejoined(Pull pieces, const TypePtr& type, int64_t bytes) {
  return [reader = RowReader(std::move(pieces)), type, bytes]() mutable -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(const DataVector batches, TakeBatches(reader, *type, bytes));
    return batches.empty() ? nullptr : Concatenate(type, batches);
  };
}

Data WithLastColumn(const ArrayData& batch, const TypePtr& type, Data last) {
  DataVector columns;
  for (int i = 0; i < batch.type->num_fields(); ++i) columns.push_back(SlicedChild(batch, i));
  columns.push_back(std::move(last));
  return MakeBatch(type, batch.length, std::move(columns));
}

TypePtr WithPositions(const DataType& row) {
  FieldVector fields = row.fields();
  fields.push_back(arrow::field("", arrow::int64()));
  return arrow::struct_(std::move(fields));
}

Data WithoutLastColumn(const Data& batch, const TypePtr& type) {
  const Data rows = batch->Copy();
  rows->type = type;
  rows->child_data.pop_back();
  return rows;
}

KeyColumns IgnoringPositions(KeyColumns keys, const TypePtr& row) {
  return [keys = std::move(keys), row](const Data& numbered) {
    return keys(WithoutLastColumn(numbered, row));
  };
}

Pull AddPositions(Pull rows, const TypePtr& numbered, int64_t first) {
  return [=, next = first]() mutable -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(const Data batch, rows());
    if (!batch) return nullptr;
    ARROW_ASSIGN_OR_RAISE(const Data positions, MakeSequence(next, batch->length));
    next += batch->length;
    return WithLastColumn(*batch, numbered, positions);
  };
}

void Partitions::RowsSeen::Add(std::string_view key) {
  if (!first) first = key;
  has_several |= key != *first;
}

Result<std::pair<Partitions::Round, Partitions::SeenOfEach>> Partitions::Deal(DataVector batches,
                                                                              bool is_all) {
  for (Data& batch : batches) ARROW_RETURN_NOT_OK(Convert(batch, options_.row).Value(&batch));
  ARROW_ASSIGN_OR_RAISE(const Data rows, Concatenate(options_.row, batches));
  ARROW_ASSIGN_OR_RAISE(const DataVector columns, options_.keys(rows));
  ARROW_ASSIGN_OR_RAISE(const Data encoded, EncodeKeys(columns, rows->length));
  const EncodedKeys keys(*encoded);
  const PoolVector<uint8_t> routes =
      is_all ? PoolVector<uint8_t>(rows->length) : PartitionsOf(*encoded, kBits, options_.depth);
  Buckets buckets(routes, kCount);
  Round round;
  SeenOfEach seen;
  for (int p = 0; p < kCount; ++p) {
    const auto slots = buckets[p];
    if (slots.empty()) continue;
    for (size_t i = 0; i < slots.size() && !seen[p].has_several; ++i) seen[p].Add(keys[slots[i]]);
    ARROW_ASSIGN_OR_RAISE(const Data piece,
                          Gather(rows, Selection({slots.begin(), slots.end()}, false)));
    ARROW_ASSIGN_OR_RAISE(round.pieces[p], store_.Put(piece));
    if (options_.copies_rows) seen[p].largest_row = std::ranges::max(BytesOfSlots(*piece));
  }
  if (options_.keeps_routes) {
    ARROW_ASSIGN_OR_RAISE(const BufferPtr bytes, CopyToBuffer(routes.data(), routes.size()));
    ARROW_ASSIGN_OR_RAISE(round.routes, store_.Put(ArrayData::Make(arrow::uint8(), rows->length,
                                                                   {nullptr, bytes}, 0)));
  }
  return std::pair(std::move(round), std::move(seen));
}

Result<bool> Partitions::Fill(RowReader& input, int64_t most_bytes) {
  using Dealing = TaskStream<std::pair<Round, SeenOfEach>>;
  int64_t bytes = 0;
  Dealing dealing(workspace_, [&]() -> Result<Dealing::Task> {
    if (bytes >= most_bytes) return Dealing::Task();
    ARROW_ASSIGN_OR_RAISE(const DataVector batches,
                          TakeBatches(input, *options_.row, PartBytes(*workspace_.run)));
    if (batches.empty()) return Dealing::Task();
    for (const Data& batch : batches) bytes += ApproximateBytes(*batch);
    // The rows of one round are not worth dividing, unless they were found too many.
    const bool is_first = !std::exchange(has_dealt_, true) && options_.depth == 0;
    const bool is_all = is_first && input.has_ended();
    return Dealing::Task([this, batches, is_all] { return Deal(batches, is_all); });
  });
  dealing.WidenAtOnce();
  for (;;) {
    ARROW_ASSIGN_OR_RAISE(auto dealt, dealing.Next());
    if (!dealt) return input.has_ended();
    rounds_.push_back(std::move(dealt->first));
    for (int p = 0; p < kCount; ++p) {
      const RowsSeen& seen = dealt->second[p];
      if (seen.first) seen_[p].Add(*seen.first);
      seen_[p].has_several |= seen.has_several;
      seen_[p].largest_row = std::max(seen_[p].largest_row, seen.largest_row);
    }
  }
}

int64_t Partitions::WorkingBytes(int partition) const {
  constexpr int64_t kCopies = 3, kBytesOfRow = 80;
  int64_t bytes = 0;
  for (const Round& round : rounds_) {
    const BatchStore::Ticket& piece = round.pieces[partition];
    bytes += kCopies * std::max(piece.bytes, piece.length * seen_[partition].largest_row) +
             kBytesOfRow * piece.length;
  }
  return bytes;
}

Status Partitions::ForEach(const std::function<int64_t(int)>& bytes, const Work& small,
                           const Work& large) {
  using Working = TaskStream<bool>;
  std::vector<int> fitting, others;
  int64_t most_bytes = 0;
  for (int p = 0; p < kCount; ++p) {
    const int64_t own = bytes(p);
    const bool fits = own <= workspace_.run->Share(8, 1 << 30);
    if (fits) most_bytes = std::max(most_bytes, own);
    if (own > 0) (fits ? fitting : others).push_back(p);
  }
  Working tasks(workspace_, [&, next = size_t{0}]() mutable -> Result<Working::Task> {
    if (next == fitting.size()) return Working::Task();
    return Working::Task([&small, p = fitting[next++]]() -> Result<bool> {
      ARROW_RETURN_NOT_OK(small(p));
      return true;
    });
  });
  tasks.ExpectBytes(most_bytes);
  tasks.WidenAtOnce();
  for (size_t i = 0; i < fitting.size(); ++i) ARROW_RETURN_NOT_OK(tasks.Next());
  for (const int p : others) ARROW_RETURN_NOT_OK(large(p));
  return Status::OK();
}

Pull Partitions::Take(int partition) {
  return [this, partition, next = size_t{0}]() mutable -> Result<Data> {
    while (next < rounds_.size() && rounds_[next].pieces[partition].length == 0) ++next;
    if (next == rounds_.size()) return nullptr;
    return store_.Take(rounds_[next++].pieces[partition], options_.row);
  };
}

void Partitions::Forget() { rounds_.clear(); }

Status Partitions::Replace(int partition, Pull values) {
  // Some values of each partition are held together.
  const int64_t used =
      std::ranges::count_if(seen_, [](const RowsSeen& seen) { return !!seen.first; });
  const int64_t most_bytes = PartBytes(*workspace_.run) / bit_util::CeilDiv(used, 4);
  RowReader reader(std::move(values));
  for (const Round& round : rounds_) {
    for (int64_t left = round.pieces[partition].length; left > 0;) {
      ARROW_ASSIGN_OR_RAISE(const Data part, reader.Take(left));
      left -= part->length;
      for (const Selection& rows : CutBlock(*part, most_bytes)) {
        // A slice would keep the values of the whole partition alive.
        ARROW_ASSIGN_OR_RAISE(const Data own, Gather(part, rows));
        ARROW_ASSIGN_OR_RAISE(values_[partition].emplace_back(), store_.Put(own));
      }
    }
  }
  return Status::OK();
}

Result<BatchTask> Partitions::NextValues(const TypePtr& type) {
  if (!routes_) {
    if (rounds_.empty()) return BatchTask();
    ARROW_ASSIGN_OR_RAISE(routes_, store_.Take(rounds_.front().routes, arrow::uint8()));
    rounds_.pop_front();
  }
  // The rows go on until one is of a partition whose values at hand are used up.
  std::array<int64_t, kCount> counts{};
  int64_t length = 0;
  for (const uint8_t p : std::span(routes_->GetValues<uint8_t>(1), routes_->length)) {
    if (!at_hand_[p]) ARROW_RETURN_NOT_OK(store_.TakeFirst(values_[p], type).Value(&at_hand_[p]));
    if (counts[p] == at_hand_[p]->length) break;
    ++counts[p];
    ++length;
  }
  const auto take = [](Data& rest, int64_t count) {
    const Data taken = Slice(rest, 0, count);
    rest = count < rest->length ? Slice(rest, count, rest->length - count) : nullptr;
    return taken;
  };
  DataVector pieces;
  std::array<int32_t, kCount> sources{};
  for (int p = 0; p < kCount; ++p) {
    sources[p] = pieces.size();
    if (counts[p] > 0) pieces.push_back(take(at_hand_[p], counts[p]));
  }
  return BatchTask([=, routes = take(routes_, length)]() -> Result<DataVector> {
    if (pieces.size() == 1) return pieces;
    std::array<int32_t, kCount> taken{};
    Picks picks;
    picks.Reserve(routes->length);
    for (const uint8_t p : std::span(routes->GetValues<uint8_t>(1), routes->length))
      picks.AddApart(sources[p], taken[p]++);
    ARROW_ASSIGN_OR_RAISE(Data values, Interleave(type, pieces, picks));
    return DataVector{std::move(values)};
  });
}

}  // namespace nested_arrow
