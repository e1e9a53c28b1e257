#include "keys/numbering.h"

#include "base/bits.h"
#include "nested/codes.h"
#include "nested/layout.h"
#include "values/counts.h"

namespace nested_arrow {
namespace {

// Takes in one column after another, as further digits. Zero is for null.
class RowNumberer {
 public:
  explicit RowNumberer(int64_t length) : length_(length), most_(std::min(2 * length, kMaxInt32)) {}

  bool Add(const ArrayData& column) {
    if (const Codes codes = CodesOf(column))
      return AddDigits(column, codes.count, [at = codes.of_slot](int64_t i) { return at[i]; });
    const DataType& type = *column.type;
    if (type.id() == Type::BOOL) {
      return AddDigits(column, 2, [&](int64_t i) {
        return bit_util::GetBit(column.buffers[1]->data(), column.offset + i);
      });
    }
    if (column.dictionary)
      return AddIntegers(column, *checked_cast<const arrow::DictionaryType&>(type).index_type());
    if (IsCount(type.id()) && AddIntegers(column, type)) return true;
    if (!IsCount(type.id()) && !arrow::is_floating(type.id())) return false;
    return type.byte_width() == 8 ? AddWords<uint64_t>(column)
                                  : type.byte_width() == 4 && AddWords<uint32_t>(column);
  }

  RowNumbers numbers;

 private:
  template <typename DigitAt>
  bool AddDigits(const ArrayData& column, uint64_t count, DigitAt digit_at) {
    if (count >= static_cast<uint64_t>(most_ / numbers.bound)) return false;
    const uint32_t ways = count + 1;
    numbers.bound *= ways;
    numbers.of_row.resize(length_);
    uint32_t* const out = numbers.of_row.data();
    const Validity valid(column);
    if (ValidityBits(column)) {
      for (int64_t i = 0; i < length_; ++i)
        out[i] = out[i] * ways + (static_cast<uint32_t>(digit_at(i)) + 1) * valid[i];
    } else {
      for (int64_t i = 0, end = length_; i < end; ++i)
        out[i] = out[i] * ways + static_cast<uint32_t>(digit_at(i)) + 1;
    }
    return true;
  }

  bool AddIntegers(const ArrayData& column, const DataType& type) {
    return VisitIntegerType(type, [&]<typename T>(T) {
      const T* values = column.GetValues<T>(1);
      T low = values[0], high = low;
      const auto range = [&] { return static_cast<uint64_t>(high) - static_cast<uint64_t>(low); };
      for (int64_t i = 0; i < length_;) {
        for (const int64_t end = std::min(i + kFew, length_); i < end; ++i) {
          low = std::min(low, values[i]);
          high = std::max(high, values[i]);
        }
        if (range() >= static_cast<uint64_t>(most_)) return false;
      }
      return AddDigits(column, range() + 1,
                       [=](int64_t i) { return static_cast<uint64_t>(values[i]) - low; });
    });
  }

  // By a small table, which has no need to be safe from collisions, since it gives up early.
  template <typename Word>
  bool AddWords(const ArrayData& column) {
    constexpr int kBits = 12;
    if (length_ < 1 << kBits) return false;
    std::array<uint16_t, 1 << kBits> slots{};
    std::array<Word, kFew + 1> words;
    auto digits = Unfilled<uint16_t>(length_);
    const Word* values = column.GetValues<Word>(1);
    int64_t count = 0, probes = 0;
    for (int64_t i = 0; i < length_; ++i) {
      const uint64_t word = values[i];
      size_t at = (word ^ word >> 32) * 0x9E3779B97F4A7C15 >> (64 - kBits);
      for (; slots[at] && words[slots[at]] != word; at = (at + 1) % slots.size()) {
        if (++probes > length_) return false;
      }
      if (!slots[at]) {
        if (++count > kFew) return false;
        words[count] = word;
        slots[at] = count;
      }
      digits[i] = slots[at] - 1;
    }
    return AddDigits(column, count, [at = digits.data()](int64_t i) { return at[i]; });
  }

  static constexpr int64_t kFew = 512;
  const int64_t length_, most_;
};

}  // namespace

std::optional<RowNumbers> NumberRows(const DataVector& columns, int64_t length) {
  if (columns.empty() || length == 0) return std::nullopt;
  RowNumberer numberer(length);
  for (const Data& column : columns) {
    if (!numberer.Add(*column)) return std::nullopt;
  }
  return std::move(numberer.numbers);
}

}  // namespace nested_arrow
