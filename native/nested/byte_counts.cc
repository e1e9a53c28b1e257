#include "nested/byte_counts.h"

#include <numeric>

#include "nested/layout.h"

namespace nested_arrow {
namespace {

// Adds to `out` the bytes of as many slots, from `start` on.
void AddBytesOfSlots(const ArrayData& data, int64_t start, std::span<int64_t> out) {
  const Type::type id = data.type->id();
  const int64_t length = out.size();
  if (length == 0) return;
  if (id == Type::STRUCT) {
    for (const Data& child : data.child_data) AddBytesOfSlots(*child, data.offset + start, out);
  } else if (arrow::is_base_binary_like(id)) {
    VisitOffsetWidth(*data.type, [&]<typename Offset>(Offset) {
      const Offset* offsets = data.GetValues<Offset>(1) + start;
      for (int64_t i = 0; i < length; ++i) out[i] += sizeof(Offset) + offsets[i + 1] - offsets[i];
    });
  } else if (arrow::is_binary_view_like(id)) {
    const auto* views = data.GetValues<arrow::BinaryViewType::c_type>(1) + start;
    for (int64_t i = 0; i < length; ++i) out[i] += sizeof(views[i]) + std::max(views[i].size(), 0);
  } else if (IsList(id)) {
    VisitListBounds(data, [&](auto bounds) {
      // Those of a list view may lie in any order.
      int64_t first = kMaxInt64, end = 0;
      for (int64_t i = start; i < start + length; ++i) {
        first = std::min<int64_t>(first, bounds.begin(i));
        end = std::max<int64_t>(end, bounds.begin(i) + bounds.size(i));
      }
      const int64_t width = data.child_data[0]->type->byte_width();
      PoolVector<int64_t> before(width > 0 ? 1 : end - first + 1);
      AddBytesOfSlots(*data.child_data[0], first, std::span(before).subspan(1));
      std::partial_sum(before.begin(), before.end(), before.begin());
      for (int64_t i = 0; i < length; ++i) {
        const int64_t at = bounds.begin(start + i) - first, items = bounds.size(start + i);
        out[i] += 4 + (width > 0 ? items * width : before[at + items] - before[at]);
      }
    });
  } else {
    const int64_t each = std::max<int64_t>(ApproximateBytes(data) / data.length, 1);
    for (int64_t& bytes : out) bytes += each;
  }
}

int64_t BytesOfUsedValues(const ArrayData& data, const DataVector& kept) {
  int64_t bytes = 0;
  for (const Data& child : data.child_data) bytes += BytesOfUsedValues(*child, kept);
  if (!data.dictionary || data.dictionary->length == 0 || std::ranges::count(kept, data.dictionary))
    return bytes;
  const double share = std::min(1.0, 1.0 * data.length / data.dictionary->length);
  return bytes + share * BytesWithValues(*data.dictionary, kept);
}

}  // namespace

int64_t BytesWithValues(const ArrayData& data, const DataVector& kept) {
  return ApproximateBytes(data) + BytesOfUsedValues(data, kept);
}

int64_t BytesWhenDecoded(const ArrayData& data) {
  const auto growth = [](const auto& self, const ArrayData& part, double slots) -> double {
    if (IsEncoded(part.type->id())) {
      const ArrayData& values = part.dictionary ? *part.dictionary : *part.child_data[1];
      return slots * BytesWhenDecoded(values) / std::max<int64_t>(values.length, 1);
    }
    double bytes = 0;
    for (const Data& child : part.child_data)
      bytes += self(self, *child, part.type->id() == Type::STRUCT ? slots : child->length);
    return bytes;
  };
  return std::min(ApproximateBytes(data) + growth(growth, data, data.length), 1e18);
}

DataVector DictionariesOf(const ArrayData& data, bool only_ordered) {
  if (data.dictionary && (!only_ordered || IsOrdered(*data.type))) return {data.dictionary};
  DataVector all;
  for (const Data& child : data.child_data)
    std::ranges::move(DictionariesOf(*child, only_ordered), std::back_inserter(all));
  return all;
}

PoolVector<int64_t> BytesOfSlots(const ArrayData& data) {
  PoolVector<int64_t> bytes(data.length);
  AddBytesOfSlots(data, 0, bytes);
  return bytes;
}

int64_t ByteCounter::Count(const ArrayData& data) {
  return ApproximateBytes(data) + CountDictionaries(data);
}

int64_t ByteCounter::CountDictionaries(const ArrayData& data) {
  int64_t bytes = 0;
  for (const Data& child : data.child_data) bytes += CountDictionaries(*child);
  return data.dictionary ? bytes + CountDictionary(data.dictionary) : bytes;
}

int64_t ByteCounter::CountDictionary(const Data& values) {
  if (!dictionaries_.insert(values).second) return 0;
  if (dictionaries_.size() >= prune_at_) {
    std::erase_if(dictionaries_, [](const auto& known) { return known.expired(); });
    prune_at_ += dictionaries_.size();
  }
  return Count(*values);
}

}  // namespace nested_arrow
