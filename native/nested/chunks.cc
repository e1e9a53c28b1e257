#include "nested/chunks.h"

#include <arrow/array/concatenate.h>
#include <arrow/util/bitmap_ops.h>

#include "base/bits.h"
#include "metadata/foreign.h"
#include "nested/cast.h"
#include "nested/checks.h"
#include "nested/gather.h"
#include "nested/normalize.h"
#include "nested/structs.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

// Whether libarrow can join them. It cannot merge every two dictionaries, and it tries to unless
// they are equal, which one that holds NaN is not even to itself.
bool ShareDictionaries(const ArrayData& left, const ArrayData& right) {
  // It joins runs through a builder, which few dictionaries have.
  if (left.type->id() == Type::RUN_END_ENCODED) return !Contains(*left.type, Type::DICTIONARY);
  if (const Data& values = left.dictionary) {
    return HaveOneDictionary(left, right) && !arrow::is_nested(values->type->id()) &&
           !arrow::is_floating(values->type->id());
  }
  return std::ranges::equal(left.child_data, right.child_data,
                            [](const Data& a, const Data& b) { return ShareDictionaries(*a, *b); });
}

Result<Data> ConcatenateAs(const TypePtr& type, const DataVector& parts) {
  arrow::ArrayVector arrays;
  for (const auto& part : parts) {
    ARROW_ASSIGN_OR_RAISE(auto converted, Convert(part, type));
    ARROW_ASSIGN_OR_RAISE(converted, Normalize(converted));
    arrays.push_back(arrow::MakeArray(converted));
  }
  auto joined = arrow::Concatenate(arrays, Pool());
  if (joined.status().IsInvalid()) return Status::CapacityError(joined.status().message());
  ARROW_RETURN_NOT_OK(joined);
  return (*joined)->data();
}

}  // namespace

Chunks::Chunks(TypePtr type, DataVector chunks, Metadata metadata)
    : type_(std::move(type)), chunks_(std::move(chunks)), metadata_(std::move(metadata)) {
  starts_.reserve(chunks_.size() + 1);
  starts_.push_back(0);
  for (const auto& chunk : chunks_) starts_.push_back(starts_.back() + chunk->length);
}

Chunks::Position Chunks::Locate(int64_t row) const {
  const size_t chunk = std::ranges::upper_bound(starts_, row) - starts_.begin() - 1;
  return {chunk, row - starts_[chunk]};
}

Chunks Chunks::WithOtherRows(DataVector chunks) const {
  return Chunks(type_, std::move(chunks), ForOtherRows(metadata_));
}

Chunks Chunks::Slice(int64_t start, int64_t length) const {
  if (length == this->length() && length > 0 && chunks_.size() == 1) return *this;
  if (chunks_.size() == 1) return WithOtherRows({nested_arrow::Slice(chunks_[0], start, length)});
  DataVector out;
  for (auto [chunk, index] = Locate(start); length > 0; ++chunk, index = 0) {
    const int64_t count = std::min(length, chunks_[chunk]->length - index);
    if (count > 0) out.push_back(nested_arrow::Slice(chunks_[chunk], index, count));
    length -= count;
  }
  return WithOtherRows(std::move(out));
}

// Gathers from each chunk, joins the pieces, then puts the rows in the order asked for.
Result<Data> Chunks::TakeAcrossChunks(std::span<const int64_t> indices) const {
  std::map<size_t, Selection> picks;
  std::vector<Position> places;
  for (const int64_t row : indices) {
    if (row < 0) continue;
    const auto [chunk, index] = Locate(row);
    places.push_back({chunk, picks[chunk].length()});
    picks[chunk].Add(index, 1);
  }
  DataVector pieces;
  std::map<size_t, int64_t> piece_starts;
  int64_t total = 0;
  for (const auto& [chunk, selection] : picks) {
    ARROW_ASSIGN_OR_RAISE(pieces.emplace_back(), Gather(chunks_[chunk], selection));
    piece_starts[chunk] = std::exchange(total, total + selection.length());
  }
  ARROW_ASSIGN_OR_RAISE(auto joined, Concatenate(type_, pieces));
  Selection order;
  auto place = places.begin();
  for (const int64_t row : indices) {
    order.Add(row < 0 ? -1 : piece_starts[place->chunk] + place->index, 1);
    if (row >= 0) ++place;
  }
  return SliceOrGather(joined, order);
}

Result<Chunks> Chunks::Take(std::span<const int64_t> indices) const {
  const auto take = [&](int64_t start, int64_t length) -> Result<Data> {
    const auto part = indices.subspan(start, length);
    if (chunks_.size() != 1) return TakeAcrossChunks(part);
    const bool has_nulls = std::ranges::any_of(part, [](int64_t row) { return row < 0; });
    return Gather(chunks_[0], Selection({part.begin(), part.end()}, has_nulls));
  };
  DataVector out;
  ARROW_RETURN_NOT_OK(SplitOnOverflow(0, indices.size(), take, out));
  return WithOtherRows(std::move(out));
}

Result<Chunks> Chunks::Take(const Chunks& indices) const {
  PoolVector<int64_t> rows;
  rows.reserve(indices.length());
  for (const auto& chunk : indices.chunks()) {
    const Validity valid(*chunk);
    for (int64_t i = 0; i < chunk->length; ++i) {
      rows.push_back(valid[i] ? IntegerAt(*chunk, i) : -1);
      if (valid[i] && (rows.back() < 0 || rows.back() >= length())) {
        return Status::IndexError("index ", rows.back(), " is out of range for ", length(),
                                  " rows");
      }
    }
  }
  return Take(rows);
}

Result<Chunks> Chunks::Concat(const std::vector<Chunks>& parts) {
  const Chunks& first = parts.at(0);
  DataVector chunks;
  Metadata metadata = first.metadata();
  for (size_t i = 0; i < parts.size(); ++i) {
    // A first part with no chunks is a schema that was given, and it stands.
    if (i > 0 && parts[i].length() > 0 && !first.chunks().empty()) {
      metadata = ForBoth(metadata, parts[i].metadata());
    }
    ARROW_RETURN_NOT_OK(WithContext(CheckSameType(*first.type(), *parts[i].type()),
                                    "cannot join part ", i, " to the first"));
    for (const auto& chunk : parts[i].chunks()) chunks.push_back(Retype(chunk, first.type()));
  }
  return Chunks(first.type(), std::move(chunks), metadata);
}

Result<Chunks> Chunks::Filter(const Chunks& mask) const {
  DataVector out;
  for (size_t i = 0; i < chunks_.size(); ++i) {
    const Chunks parts = mask.Slice(starts_[i], chunks_[i]->length);
    ARROW_ASSIGN_OR_RAISE(auto flags, Concatenate(mask.type(), parts.chunks()));
    const uint8_t* bits = flags->GetValues<uint8_t>(1, 0);
    int64_t offset = flags->offset;
    BufferPtr combined;
    if (ValidityBits(*flags)) {
      ARROW_ASSIGN_OR_RAISE(
          combined, arrow::internal::BitmapAnd(Pool(), bits, offset, ValidityBits(*flags), offset,
                                               flags->length, 0));
      bits = combined->data();
      offset = 0;
    }
    ARROW_ASSIGN_OR_RAISE(
        out.emplace_back(),
        SliceOrGather(chunks_[i], Selection::FromBits(bits, offset, flags->length)));
  }
  return WithOtherRows(std::move(out));
}

Result<bool> Chunks::Equals(const Chunks& other) const {
  if (length() != other.length() || !type_->Equals(*other.type_)) return false;
  const auto pair = arrow::struct_({arrow::field("", type_), arrow::field("", type_)});
  for (const Data& batch : ZipColumns(pair, length(), {*this, other})) {
    ARROW_ASSIGN_OR_RAISE(bool same, SameValues(batch->child_data[0], batch->child_data[1]));
    if (!same) return false;
  }
  return true;
}

bool HaveOneDictionary(const ArrayData& left, const ArrayData& right) {
  // Variants that are equal may be stored differently.
  return left.dictionary == right.dictionary ||
         (IsOrdered(*left.type) && !HoldsVariant(*left.dictionary->type) &&
          left.dictionary->length == right.dictionary->length &&
          SameValues(left.dictionary, right.dictionary).ValueOr(false));
}

Result<Data> Concatenate(const TypePtr& type, const DataVector& parts) {
  if (parts.empty()) return MakeEmpty(type);
  if (parts.size() == 1) return parts[0];
  const bool direct = std::ranges::all_of(
      parts, [&](const Data& part) { return ShareDictionaries(*parts[0], *part); });
  ARROW_ASSIGN_OR_RAISE(auto joined, ConcatenateAs(direct ? type : DecodedType(type), parts));
  return Convert(joined, type);
}

DataVector ZipColumns(const TypePtr& type, int64_t length, const std::vector<Chunks>& columns) {
  DataVector batches;
  for (int64_t row = 0; row < length;) {
    int64_t rows = length - row;
    for (const auto& column : columns) {
      const auto [chunk, index] = column.Locate(row);
      rows = std::min(rows, column.chunks()[chunk]->length - index);
    }
    DataVector slices;
    for (const auto& column : columns) slices.push_back(column.Slice(row, rows).chunks()[0]);
    batches.push_back(MakeBatch(type, rows, std::move(slices)));
    row += rows;
  }
  return batches;
}

Status SplitOnOverflow(int64_t start, int64_t length,
                       const std::function<Result<Data>(int64_t, int64_t)>& make, DataVector& out) {
  Result<Data> whole = make(start, length);
  if (!whole.status().IsCapacityError() || length <= 1) {
    return std::move(whole).Value(&out.emplace_back());
  }
  ARROW_RETURN_NOT_OK(SplitOnOverflow(start, length / 2, make, out));
  return SplitOnOverflow(start + length / 2, length - length / 2, make, out);
}

}  // namespace nested_arrow
