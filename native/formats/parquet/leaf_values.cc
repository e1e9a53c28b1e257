#include "formats/parquet/leaf_values.h"

#include <arrow/util/bit_run_reader.h>
#include <arrow/util/float16.h>

#include <bit>

#include "base/bits.h"
#include "base/simd.h"
#include "formats/parquet/distinct_numbers.h"
#include "nested/codes.h"
#include "nested/distinct.h"
#include "nested/layout.h"

namespace nested_arrow {
namespace {

constexpr int64_t kMaxLeafBytes = 1 << 30;

bool Outgrown(const DistinctValues& distinct) {
  return distinct.size() > 1 << 16 || distinct.bytes() > 4 << 20;
}

template <typename Number>
void SetBounds(std::span<const Number> values, parquet::EncodedStatistics& out) {
  using Range = std::numeric_limits<Number>;
  static constexpr Number kHighest = Range::has_infinity ? Range::infinity() : Range::max();
  static constexpr Number kLowest = Range::has_infinity ? -Range::infinity() : Range::lowest();
  Number min = kHighest, max = kLowest;
  bool has_nan = false;
  const auto include = [&](Number low, Number high) {
    min = low < min ? low : min;
    max = high > max ? high : max;
  };
  Vectorized([&] {
    // By hand, since a compiler may not reorder the comparisons of floats.
    typedef Number Lanes __attribute__((vector_size(16)));
    constexpr size_t kLanes = sizeof(Lanes) / sizeof(Number);
    Lanes low = Lanes{} + kHighest, high = Lanes{} + kLowest;
    auto unordered = low != low;
    size_t i = 0;
    for (; i + 2 * kLanes <= values.size(); i += 2 * kLanes) {
      const Lanes a = LoadUnaligned<Lanes>(&values[i]),
                  b = LoadUnaligned<Lanes>(&values[i + kLanes]);
      const Lanes less = a < b ? a : b, more = a > b ? a : b;
      unordered |= (a != a) | (b != b);
      low = less < low ? less : low;
      high = more > high ? more : high;
    }
    for (size_t k = 0; k < kLanes; ++k) has_nan |= unordered[k] != 0, include(low[k], high[k]);
    for (const Number value : values.subspan(i)) has_nan |= value != value, include(value, value);
  });
  // Bounds cannot show a NaN, so DuckDB and pyarrow would skip its row group when they filter.
  if (has_nan || values.empty()) return;
  // The format wants a zero bound to cover both zeros.
  if (Range::has_infinity && min == 0) min = -Number{0};
  if (max == 0) max = 0;
  out.set_min({reinterpret_cast<const char*>(&min), sizeof(min)});
  out.set_max({reinterpret_cast<const char*>(&max), sizeof(max)});
}

// Parquet has no integers of 16 bits, so these are the bits of float16 values.
template <>
void SetBounds(std::span<const uint16_t> values, parquet::EncodedStatistics& out) {
  using arrow::util::Float16;
  PoolVector<float> wide(values.size());
  std::ranges::transform(values, wide.begin(),
                         [](uint16_t bits) { return Float16::FromBits(bits).ToFloat(); });
  SetBounds<float>(wide, out);
  if (!out.has_min) return;
  const auto narrow = [](const std::string& bound) {
    const uint16_t bits = Float16::FromFloat(LoadUnaligned<float>(bound.data())).bits();
    return std::string(reinterpret_cast<const char*>(&bits), sizeof(bits));
  };
  out.set_min(narrow(out.min())).set_max(narrow(out.max()));
}

template <typename Number>
parquet::EncodedStatistics BoundsOfNumbers(std::string_view plain) {
  parquet::EncodedStatistics bounds;
  SetBounds<Number>({reinterpret_cast<const Number*>(plain.data()), plain.size() / sizeof(Number)},
                    bounds);
  return bounds;
}

template <typename Given, typename Number = std::conditional_t<sizeof(Given) < 4, int32_t, Given>>
Status EncodeNumbers(const DataVector& arrays, bool try_dictionary, LeafValues& out) {
  out.width = sizeof(Number);
  out.plain_count = out.count;
  ARROW_ASSIGN_OR_RAISE(out.plain, Allocate(out.count, sizeof(Number)));
  Number* next = MutableValues<Number>(out.plain);
  for (const Data& array : arrays) {
    const Given* given = array->GetValues<Given>(1);
    if (ValidityBits(*array)) {
      ForEachSetBit(ValidityBits(*array), array->length, [&](int64_t i) { *next++ = given[i]; });
    } else {
      next = std::copy_n(given, array->length, next);
    }
  }
  if (try_dictionary) {
    using Bits = std::conditional_t<sizeof(Number) == 8, uint64_t,
                                    std::conditional_t<sizeof(Number) == 4, uint32_t, uint16_t>>;
    DistinctNumbers<Bits> distinct;
    ARROW_ASSIGN_OR_RAISE(auto indices, Allocate(out.count, sizeof(uint16_t)));
    if (distinct.Add(out.plain->span_as<Bits>(), MutableValues<uint16_t>(indices))) {
      const std::span<const Bits> found = distinct.values();
      ARROW_ASSIGN_OR_RAISE(out.plain, CopyToBuffer(found.data(), found.size_bytes()));
      out.plain_count = found.size();
      out.indices = std::move(indices);
    }
  }
  out.find_bounds = BoundsOfNumbers<Number>;
  if (out.indices) out.bounds = out.find_bounds(std::string_view(*out.plain));
  return Status::OK();
}

// Writes a string after its length, to a target with slack. Returns the end.
[[gnu::always_inline]] inline uint8_t* WritePlain(std::string_view value,
                                                  const uint8_t* readable_end, uint8_t* out) {
  const auto size = static_cast<uint32_t>(value.size());
  std::memcpy(out, &size, sizeof(size));
  CopyWithSlack(out + sizeof(size), reinterpret_cast<const uint8_t*>(value.data()), size,
                readable_end);
  return out + sizeof(size) + size;
}

parquet::EncodedStatistics BoundsOfStrings(std::string_view plain) {
  const char* const end = plain.data() + plain.size();
  std::optional<std::string_view> min, max;
  uint64_t min_prefix = ~uint64_t{0}, max_prefix = 0;
  for (const char* next = plain.data(); next < end;) {
    const std::string_view value(next + sizeof(uint32_t), LoadUnaligned<uint32_t>(next));
    next = value.data() + value.size();
    const uint64_t prefix =
        __builtin_bswap64(ValueHead::Of(value, reinterpret_cast<const uint8_t*>(end)).first);
    if (prefix <= min_prefix && (!min || value < *min)) min = value, min_prefix = prefix;
    if (prefix >= max_prefix && (!max || value > *max)) max = value, max_prefix = prefix;
  }
  parquet::EncodedStatistics bounds;
  if (min) bounds.set_min(std::string(*min)).set_max(std::string(*max));
  return bounds;
}

// The strings of an array at offset 0.
template <typename Offset>
struct StringSlots {
  explicit StringSlots(const ArrayData& array)
      : offsets(array.GetValues<Offset>(1)),
        bytes(array.GetValues<char>(2, 0)),
        readable_end(bytes ? array.buffers[2]->data() + array.buffers[2]->size() : nullptr) {}

  std::string_view operator[](int64_t i) const {
    return {bytes + offsets[i], static_cast<size_t>(offsets[i + 1] - offsets[i])};
  }

  const Offset* offsets;
  const char* bytes;
  const uint8_t* readable_end;
};

// Returns the end of the indices that it wrote.
template <typename Offset>
uint16_t* IndexStrings(const ArrayData& array, DistinctValues& distinct, uint16_t* index) {
  const StringSlots<Offset> strings(array);
  const auto look_up = [&](int64_t i) {
    return distinct.IndexOf(strings[i], strings.readable_end);
  };
  const auto stop = [&] { return Outgrown(distinct); };
  const Codes codes = RepeatingCodesOf(array);
  if (!codes) {
    ForEachSetBit(
        ValidityBits(array), array.length, [&](int64_t i) { *index++ = look_up(i); }, stop);
    return index;
  }
  PoolVector<int32_t> of_code(codes.count, -1);
  const auto translate = [&, known = of_code.data()](int64_t i) {
    int32_t& found = known[codes.of_slot[i]];
    if (found < 0) [[unlikely]]
      found = look_up(i);
    *index++ = found;
  };
  ForEachSetBit(ValidityBits(array), array.length, translate, stop);
  return index;
}

// See LeafValues::next_strings.
template <typename Offset>
class PlainStrings {
 public:
  explicit PlainStrings(DataVector arrays) : arrays_(std::move(arrays)) {}

  Result<std::string_view> operator()(int64_t count) {
    if (!page_) ARROW_RETURN_NOT_OK(AllocateResizable().Value(&page_));
    int64_t size = 0;
    while (count > 0) {
      while (slot_ == arrays_[array_]->length) ++array_, slot_ = 0;
      const ArrayData& array = *arrays_[array_];
      const StringSlots<Offset> strings(array);
      const int64_t first = slot_, slots = std::min(count, array.length - first);
      slot_ += slots;
      const int64_t most = size + (strings.offsets[slot_] - strings.offsets[first]) +
                           slots * sizeof(uint32_t) + kSlackBytes;
      if (most > page_->size()) ARROW_RETURN_NOT_OK(page_->Resize(most + most / 8));
      arrow::internal::VisitSetBitRunsVoid(
          ValidityBits(array), first, slots, [&](int64_t start, int64_t length) {
            const StringSlots<Offset> own = strings;
            uint8_t* out = page_->mutable_data() + size;
            for (int64_t i = first + start, end = i + length; i < end; ++i)
              out = WritePlain(own[i], own.readable_end, out);
            size = out - page_->data();
            count -= length;
          });
    }
    return std::string_view(*page_).substr(0, size);
  }

 private:
  DataVector arrays_;
  size_t array_ = 0;
  int64_t slot_ = 0;
  std::shared_ptr<arrow::ResizableBuffer> page_;
};

template <typename Offset>
Status EncodeStrings(const DataVector& arrays, bool try_dictionary, LeafValues& out) {
  DistinctValues distinct;
  if (try_dictionary) {
    ARROW_ASSIGN_OR_RAISE(out.indices, Allocate(out.count, sizeof(uint16_t)));
    uint16_t* index = MutableValues<uint16_t>(out.indices);
    for (const Data& array : arrays) index = IndexStrings<Offset>(*array, distinct, index);
    if (Outgrown(distinct)) out.indices = nullptr;
  }
  out.find_bounds = BoundsOfStrings;
  if (!out.indices) {
    out.next_strings = PlainStrings<Offset>(arrays);
    out.string_bytes = out.count * sizeof(uint32_t);
    for (const Data& array : arrays)
      out.string_bytes += array->length ? array->GetValues<Offset>(1)[array->length] : 0;
    return Status::OK();
  }
  out.plain_count = distinct.size();
  ARROW_ASSIGN_OR_RAISE(out.plain, Allocate(distinct.bytes() + distinct.size() * sizeof(uint32_t)));
  uint8_t* next = out.plain->mutable_data();
  for (int64_t i = 0; i < distinct.size(); ++i) {
    const std::string_view value = distinct[i];
    next = WritePlain(value, reinterpret_cast<const uint8_t*>(value.data() + value.size()), next);
  }
  out.bounds = out.find_bounds(std::string_view(*out.plain));
  return Status::OK();
}

template <typename Index>
Status CopyIndices(const DataVector& arrays, std::vector<bool>& used, LeafValues& out) {
  out.index_width = sizeof(Index);
  ARROW_ASSIGN_OR_RAISE(out.indices, Allocate(out.count, sizeof(Index)));
  Index* next = MutableValues<Index>(out.indices);
  for (const Data& array : arrays) {
    ForEachSetBit(ValidityBits(*array), array->length,
                  [&](int64_t i) { used[*next++ = IntegerAt(*array, i)] = true; });
  }
  return Status::OK();
}

Status EncodeDictionary(const DataVector& arrays, bool, LeafValues& out) {
  // An array of nulls may have been given an empty one.
  const ArrayData& values = *std::ranges::max(arrays, {}, [](const Data& array) {
                               return array->dictionary->length;
                             })->dictionary;
  out.plain_count = values.length;
  std::vector<bool> used(values.length);
  if (values.length > 0) {
    ARROW_RETURN_NOT_OK(values.length > 1 << 16 ? CopyIndices<uint32_t>(arrays, used, out)
                                                : CopyIndices<uint16_t>(arrays, used, out));
  }
  ByteBuilder plain;
  std::optional<std::string_view> min, max;
  for (int64_t i = 0; i < values.length; ++i) {
    const std::string_view value = BytesAt(values, i);
    const auto size = static_cast<uint32_t>(value.size());
    ARROW_RETURN_NOT_OK(plain.Append(&size, sizeof(size)));
    if (size > 0) ARROW_RETURN_NOT_OK(plain.Append(value));
    if (used[i])
      min = std::min(min.value_or(value), value), max = std::max(max.value_or(value), value);
  }
  if (min) out.bounds.set_min(std::string(*min)).set_max(std::string(*max));
  out.find_bounds = BoundsOfStrings;
  return plain.Finish(&out.plain);
}

using Encoder = Status (*)(const DataVector&, bool, LeafValues&);

Encoder EncoderFor(const DataType& type) {
  switch (type.id()) {
    case Type::INT8:
      return EncodeNumbers<int8_t>;
    case Type::UINT8:
      return EncodeNumbers<uint8_t>;
    case Type::INT16:
      return EncodeNumbers<int16_t>;
    case Type::UINT16:
      return EncodeNumbers<uint16_t>;
    case Type::INT32:
    case Type::DATE32:
      return EncodeNumbers<int32_t>;
    case Type::UINT32:
      return EncodeNumbers<uint32_t>;
    case Type::TIMESTAMP:
      // Parquet has no seconds.
      if (checked_cast<const arrow::TimestampType&>(type).unit() == arrow::TimeUnit::SECOND)
        return nullptr;
      [[fallthrough]];
    case Type::INT64:
    case Type::TIME64:
    case Type::DURATION:
      return EncodeNumbers<int64_t>;
    case Type::UINT64:
      return EncodeNumbers<uint64_t>;
    case Type::HALF_FLOAT:
      return EncodeNumbers<uint16_t, uint16_t>;
    case Type::FLOAT:
      return EncodeNumbers<float>;
    case Type::DOUBLE:
      return EncodeNumbers<double>;
    case Type::STRING:
    case Type::BINARY:
      return EncodeStrings<int32_t>;
    case Type::LARGE_STRING:
    case Type::LARGE_BINARY:
      return EncodeStrings<int64_t>;
    case Type::DICTIONARY:
      return EncodeDictionary;
    default:
      return nullptr;
  }
}

}  // namespace

Result<std::optional<LeafValues>> EncodeLeafValues(const DataVector& arrays, bool try_dictionary) {
  const Encoder encode = EncoderFor(*arrays[0]->type);
  LeafValues values;
  int64_t bytes = 0;
  for (const Data& array : arrays) {
    values.count += array->length - array->GetNullCount();
    bytes += ApproximateBytes(*array) + array->length * sizeof(uint32_t);
  }
  if (!encode || (bytes > kMaxLeafBytes && IsBytes(arrays[0]->type->id()))) return std::nullopt;
  ARROW_RETURN_NOT_OK(encode(arrays, try_dictionary && values.count > 0, values));
  return values;
}

}  // namespace nested_arrow
