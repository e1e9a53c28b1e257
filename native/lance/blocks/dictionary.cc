#include "lance/blocks/dictionary.h"

#include "lance/blocks/block_builder.h"

namespace nested_arrow::lance {
namespace {

// An open-addressed set of the slots at which each distinct value first appears.
class FirstAppearances {
 public:
  explicit FirstAppearances(const DataBlock& values) : values_(values), table_(64) {}

  const PoolVector<int64_t>& slots() const { return slots_; }

  int64_t IndexOf(int64_t slot) {
    const std::string_view value = Text(slot);
    const uint32_t hash = std::hash<std::string_view>()(value);
    const size_t mask = table_.size() - 1;
    size_t at = hash & mask;
    for (; table_[at].number != 0; at = (at + 1) & mask) {
      const Entry& entry = table_[at];
      if (entry.hash == hash && Text(slots_[entry.number - 1]) == value) return entry.number - 1;
    }
    slots_.push_back(slot);
    table_[at] = {hash, static_cast<uint32_t>(slots_.size())};
    if (slots_.size() * 4 > table_.size()) Grow();
    return slots_.size() - 1;
  }

 private:
  struct Entry {
    uint32_t hash = 0;
    uint32_t number = 0;  // One more than the index, or 0 if the entry is free.
  };

  std::string_view Text(int64_t slot) const {
    const Bytes bytes = values_.ValueAt(slot);
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
  }

  void Grow() {
    PoolVector<Entry> larger(table_.size() * 2);
    const size_t mask = larger.size() - 1;
    for (const Entry& entry : table_) {
      if (entry.number == 0) continue;
      size_t at = entry.hash & mask;
      while (larger[at].number != 0) at = (at + 1) & mask;
      larger[at] = entry;
    }
    table_.swap(larger);
  }

  const DataBlock& values_;
  PoolVector<Entry> table_;
  PoolVector<int64_t> slots_;
};

}  // namespace

Result<std::optional<DataBlock>> DictionaryEncode(const DataBlock& values, const uint8_t* validity,
                                                  int64_t index_bits, int64_t max_values) {
  FirstAppearances firsts(values);
  ARROW_ASSIGN_OR_RAISE(auto indices, Allocate(values.length, index_bits / 8));
  const bool fits = VisitWord(index_bits, [&]<typename Index>(Index) {
    Index* out = MutableValues<Index>(indices);
    for (int64_t i = 0; i < values.length; ++i) {
      out[i] = !validity || bit_util::GetBit(validity, i) ? firsts.IndexOf(i) : 0;
      if (std::ssize(firsts.slots()) > max_values) return false;
    }
    return true;
  });
  if (!fits) return std::nullopt;

  const bool fixed = values.kind == DataBlock::Kind::kFixedWidth;
  BlockBuilder distinct(
      fixed ? ValueShape::Fixed(values.width) : ValueShape::Variable(values.width), kMaxInt64,
      firsts.slots().size());
  for (const int64_t slot : firsts.slots()) {
    ARROW_RETURN_NOT_OK(distinct.AppendValue(values.ValueAt(slot)));
  }
  DataBlock block{DataBlock::Kind::kDictionary, values.length};
  block.children.push_back(DataBlock::Fixed(values.length, index_bits, std::move(indices)));
  ARROW_ASSIGN_OR_RAISE(block.children.emplace_back(), distinct.Finish());
  return block;
}

int64_t DictionaryCapacity(const DataType& type) {
  const DataType& index = *checked_cast<const arrow::DictionaryType&>(type).index_type();
  return int64_t{1} << std::min(31, index.bit_width() - arrow::is_signed_integer(index.id()));
}

}  // namespace nested_arrow::lance
