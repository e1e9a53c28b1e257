#include "formats/lance/codecs/decode.h"

#include "formats/lance/codecs/bitpack.h"

namespace nested_arrow::lance {
namespace {

using Kind = Compression::Kind;
using Wanted = std::span<const Range>;

Status CutShort() { return Damaged("a buffer is too short for its values"); }

Status CheckSize(Bytes bytes, int64_t count, int64_t bits) {
  return Times(count, bits) <= std::ssize(bytes) * 8 ? Status::OK() : CutShort();
}

void UnpackSome(const uint8_t* packed, int64_t bits, int width, int64_t count, uint8_t* out) {
  if (count == kGroupValues) return UnpackGroup(packed, bits, width, out);
  alignas(64) uint8_t group[kGroupValues * sizeof(uint64_t)];
  UnpackGroup(packed, bits, width, group);
  std::memcpy(out, group, count * bits / 8);
}

// The width that opens a group packed inline, once the group is known to be whole.
Result<int> InlineWidth(Bytes bytes, int64_t bits) {
  ARROW_RETURN_NOT_OK(CheckSize(bytes, 1, bits));
  const uint64_t width = LoadWord(bytes.data(), bits, 0);
  if (width > static_cast<uint64_t>(bits)) return Damaged("values are packed to ", width, " bits");
  if (std::ssize(bytes) < bits / 8 + GroupBytes(width)) return CutShort();
  return width;
}

Status UnpackInline(Bytes bytes, int64_t bits, int64_t count, uint8_t* out) {
  for (; count > 0; count -= kGroupValues) {
    ARROW_ASSIGN_OR_RAISE(int width, InlineWidth(bytes, bits));
    const int64_t some = std::min(count, kGroupValues);
    UnpackSome(bytes.data() + bits / 8, bits, width, some, out);
    bytes = bytes.subspan(bits / 8 + GroupBytes(width));
    out += some * bits / 8;
  }
  return Status::OK();
}

Status UnpackOutOfLine(Bytes bytes, int64_t bits, int width, int64_t count, uint8_t* out) {
  for (; count > 0; count -= kGroupValues) {
    // Only its length tells that the last group was left unpacked.
    if (count < kGroupValues && std::ssize(bytes) == count * bits / 8) {
      std::ranges::copy(bytes, out);
      break;
    }
    if (std::ssize(bytes) < GroupBytes(width)) return CutShort();
    const int64_t some = std::min(count, kGroupValues);
    UnpackSome(bytes.data(), bits, width, some, out);
    bytes = bytes.subspan(GroupBytes(width));
    out += some * bits / 8;
  }
  return Status::OK();
}

// Returns how many values are still missing. `Width` may be a constant.
template <typename Length, typename Width>
int64_t RepeatValues(const uint8_t* __restrict values, Width width, const uint8_t* lengths,
                     int64_t num_runs, int64_t count, uint8_t* __restrict out) {
  for (int64_t run = 0; run < num_runs && count > 0; ++run) {
    const int64_t length = std::min<uint64_t>(LoadAt<Length>(lengths, run), count);
    for (int64_t i = 0; i < length; ++i) std::memcpy(out + i * width, values + run * width, width);
    out += length * width;
    count -= length;
  }
  return count;
}

Status ExpandRuns(const Compression& runs, Bytes values, Bytes lengths, int64_t count,
                  uint8_t* out) {
  const int64_t num_runs = lengths.size() * 8 / runs.packed_bits;
  ARROW_RETURN_NOT_OK(CheckSize(values, num_runs, runs.bits));
  const auto expand = [&](auto width) {
    return VisitWord(runs.packed_bits, [&]<typename Length>(Length) {
      return RepeatValues<Length>(values.data(), width, lengths.data(), num_runs, count, out);
    });
  };
  const auto expand_words = [&]<typename T>(T) {
    return expand(std::integral_constant<int64_t, sizeof(T)>());
  };
  const int64_t missing =
      IsWordSize(runs.bits) ? VisitWord(runs.bits, expand_words) : expand(int64_t{runs.bits / 8});
  return missing == 0 ? Status::OK() : CutShort();
}

// All the values, of whole bytes, of a compression that has no inner step.
Status DecodeAll(const Compression& step, std::span<const Bytes> buffers, int64_t count,
                 uint8_t* out) {
  const Bytes bytes = buffers[0];
  const int64_t width = step.bits / 8;
  if (step.kind == Kind::kInlinePacking) return UnpackInline(bytes, step.bits, count, out);
  if (step.kind == Kind::kOutOfLinePacking) {
    return UnpackOutOfLine(bytes, step.bits, step.packed_bits, count, out);
  }
  if (step.kind == Kind::kRunLength) return ExpandRuns(step, bytes, buffers[1], count, out);
  ARROW_RETURN_NOT_OK(CheckSize(bytes, count, step.bits));
  if (step.kind == Kind::kFlat) {
    std::copy_n(bytes.data(), count * width, out);
    return Status::OK();
  }
  for (int64_t byte = 0; byte < width; ++byte) {
    for (int64_t i = 0; i < count; ++i) out[i * width + byte] = bytes[byte * count + i];
  }
  return Status::OK();
}

Status AppendWords(const Compression& step, std::span<const Bytes> buffers, int64_t count,
                   Wanted wanted, BlockBuilder& out) {
  // Picking a value out of a packed group costs about a thirtieth of unpacking it all.
  constexpr int64_t kMaxPicks = 32;
  int64_t total = 0;
  for (const Range& range : wanted) total += range.size();
  ARROW_ASSIGN_OR_RAISE(uint8_t* target, out.ExtendFixed(total));
  if (total == count) return DecodeAll(step, buffers, count, target);
  const int64_t width = step.bits / 8;
  if (step.kind == Kind::kInlinePacking && total <= kMaxPicks && count <= kGroupValues) {
    ARROW_ASSIGN_OR_RAISE(int packed_bits, InlineWidth(buffers[0], step.bits));
    for (const Range& range : wanted) {
      for (int64_t i = range.begin; i < range.end; ++i, target += width) {
        const uint64_t word = UnpackOne(buffers[0].data() + width, step.bits, packed_bits, i);
        std::memcpy(target, &word, width);
      }
    }
    return Status::OK();
  }
  ARROW_RETURN_NOT_OK(CheckAllocation(Times(count, width), out.max_bytes()));
  ARROW_ASSIGN_OR_RAISE(auto all, Allocate(count, width));
  ARROW_RETURN_NOT_OK(DecodeAll(step, buffers, count, all->mutable_data()));
  for (const Range& range : wanted) {
    target = std::copy_n(all->data() + range.begin * width, range.size() * width, target);
  }
  return Status::OK();
}

// Flat values, in any number of fixed-size lists. Each of those may put a validity buffer first.
Status AppendFlat(const Compression* step, std::span<const Bytes> buffers, int64_t count,
                  Wanted wanted, BlockBuilder& out) {
  const ValueShape& shape = out.shape();
  int64_t items = 1;
  for (size_t depth = 0; depth < shape.dimensions.size(); ++depth) {
    items *= shape.dimensions[depth];
    const uint8_t* validity = nullptr;
    if (step->has_validity) {
      ARROW_RETURN_NOT_OK(CheckSize(buffers[0], count, items));
      validity = buffers[0].data();
      buffers = buffers.subspan(1);
    }
    if (step->inner) step = step->inner.get();
    GrowingBits& bits = out.item_validity(depth);
    for (const Range& range : wanted) {
      ARROW_RETURN_NOT_OK(
          validity && step->kind != Kind::kAllNull
              ? bits.Copy(validity, range.begin * items, range.size() * items)
              : bits.Fill(step->kind != Kind::kAllNull, Times(range.size(), items)));
    }
  }
  const bool blank = step->kind == Kind::kAllNull;
  if (!blank) ARROW_RETURN_NOT_OK(CheckSize(buffers[0], count, shape.slot_bits()));
  for (const Range& range : wanted) {
    ARROW_RETURN_NOT_OK(blank ? out.AppendBlank(range.size())
                              : out.AppendFixed(buffers[0].data(), range));
  }
  return Status::OK();
}

// Strings `range`, whose offsets point into `text`, and whose bytes are codes if there are symbols.
template <typename Offset>
Status AppendStrings(const uint8_t* offsets, Bytes text, Range range, const SymbolTable* symbols,
                     BlockBuilder& out) {
  const int64_t count = range.size();
  offsets += range.begin * sizeof(Offset);
  const Offset first = LoadAt<Offset>(offsets, 0), last = LoadAt<Offset>(offsets, count);
  Offset descends = 0;
  for (int64_t i = 0; i < count; ++i) {
    descends |= LoadAt<Offset>(offsets, i) > LoadAt<Offset>(offsets, i + 1);
  }
  if (descends || last > text.size()) return Damaged("a string's offsets are out of order");
  text = text.subspan(first, last - first);
  if (!symbols) {
    return out.AppendVariable(count, text.size(), [=](auto* ends, uint8_t* bytes, int64_t size) {
      std::ranges::copy(text, bytes + size);
      for (int64_t i = 0; i < count; ++i) ends[i] = size + (LoadAt<Offset>(offsets, i + 1) - first);
      return size + std::ssize(text);
    });
  }
  // One pass over all the codes spares a mispredicted branch at the end of each string.
  constexpr size_t kMaxCodes = 1 << 24;
  if (text.size() > kMaxCodes) return Damaged("a chunk of strings is too large");
  thread_local std::vector<uint32_t> scratch;
  if (scratch.size() <= text.size()) scratch.resize(text.size() + 1);
  uint32_t* sizes = scratch.data();
  const int64_t most = text.size() * SymbolTable::kMaxSymbolBytes;
  return out.AppendVariable(count, most, [=](auto* ends, uint8_t* bytes, int64_t size) {
    const int64_t added = symbols->Expand(text, bytes + size, sizes);
    for (int64_t i = 0; i < count; ++i)
      ends[i] = size + sizes[LoadAt<Offset>(offsets, i + 1) - first];
    return size + added;
  });
}

Status AppendStrings(const Compression& step, Bytes offsets, Bytes text, int64_t count,
                     Wanted wanted, BlockBuilder& out) {
  ARROW_RETURN_NOT_OK(CheckSize(offsets, count + 1, step.bits));
  const auto append = step.bits == 32 ? AppendStrings<uint32_t> : AppendStrings<uint64_t>;
  for (const Range& range : wanted) {
    ARROW_RETURN_NOT_OK(append(offsets.data(), text, range, step.symbols.get(), out));
  }
  return Status::OK();
}

}  // namespace

Status DecodeChunk(const Compression& step, std::span<const Bytes> buffers, int64_t count,
                   Wanted wanted, BlockBuilder& out) {
  switch (step.kind) {
    case Kind::kGeneral: {
      if (buffers.empty()) return CutShort();
      ARROW_ASSIGN_OR_RAISE(auto plain, Decompress(step.scheme, buffers[0], out.max_bytes()));
      std::vector<Bytes> inner(buffers.begin(), buffers.end());
      inner[0] = View(plain);
      return DecodeChunk(*step.inner, inner, count, wanted, out);
    }
    case Kind::kVariable:
    case Kind::kFsst:
      return AppendStrings(step, buffers[0], buffers[0], count, wanted, out);
    case Kind::kFlat:
    case Kind::kFixedSizeList:
    case Kind::kAllNull:
      return AppendFlat(&step, buffers, count, wanted, out);
    default:
      return AppendWords(step, buffers, count, wanted, out);
  }
}

Status DecodeString(const Compression& step, Bytes bytes, BlockBuilder& out) {
  if (step.kind == Kind::kVariable) return out.AppendValue(bytes);
  if (step.kind == Kind::kGeneral) {
    ARROW_ASSIGN_OR_RAISE(auto plain, Decompress(step.scheme, bytes, out.max_bytes()));
    return DecodeString(*step.inner, View(plain), out);
  }
  const int64_t most = bytes.size() * SymbolTable::kMaxSymbolBytes;
  return out.AppendVariable(1, most, [&](auto* end, uint8_t* text, int64_t size) {
    *end = size += step.symbols->Expand(bytes, text + size, nullptr);
    return size;
  });
}

Status DecodeWords(const Compression& step, Bytes bytes, int64_t count, int64_t max_bytes,
                   uint8_t* out) {
  if (count == 0) return Status::OK();
  if (step.kind == Kind::kGeneral) {
    ARROW_ASSIGN_OR_RAISE(auto plain, Decompress(step.scheme, bytes, max_bytes));
    return DecodeWords(*step.inner, View(plain), count, max_bytes, out);
  }
  if (step.kind != Kind::kRunLength) return DecodeAll(step, {&bytes, 1}, count, out);
  // The size of the run values comes first, then they, then the run lengths.
  ARROW_RETURN_NOT_OK(CheckSize(bytes, 1, 64));
  const uint64_t size = LoadAt<uint64_t>(bytes.data(), 0);
  if (size > bytes.size() - 8) return CutShort();
  return ExpandRuns(step, bytes.subspan(8, size), bytes.subspan(8 + size), count, out);
}

Result<DataBlock> DecodeDictionary(const Compression& step, Bytes bytes, int64_t count,
                                   const ValueShape& shape, int64_t max_bytes) {
  if (step.kind == Kind::kGeneral) {
    ARROW_ASSIGN_OR_RAISE(auto plain, Decompress(step.scheme, bytes, max_bytes));
    return DecodeDictionary(*step.inner, View(plain), count, shape, max_bytes);
  }
  BlockBuilder out(shape, max_bytes);
  const Range all{0, count};
  if (shape.variable()) {
    // Two words come first: the size of an offset in bits, and where the text starts.
    const uint64_t header = 2 * step.bits / 8;
    ARROW_RETURN_NOT_OK(CheckSize(bytes, 2, step.bits));
    if (LoadWord(bytes.data(), step.bits, 0) != static_cast<uint64_t>(step.bits)) {
      return Unsupported("the dictionary layout of previews of Lance 2.1");
    }
    const uint64_t text = LoadWord(bytes.data(), step.bits, 1);
    if (text < header || text > bytes.size()) return CutShort();
    ARROW_RETURN_NOT_OK(AppendStrings(step, bytes.subspan(header, text - header),
                                      bytes.subspan(text), count, {&all, 1}, out));
  } else if (step.kind == Kind::kFlat) {
    ARROW_RETURN_NOT_OK(AppendFlat(&step, {&bytes, 1}, count, {&all, 1}, out));
  } else {
    ARROW_ASSIGN_OR_RAISE(uint8_t* target, out.ExtendFixed(count));
    ARROW_RETURN_NOT_OK(DecodeWords(step, bytes, count, max_bytes, target));
  }
  return out.Finish();
}

}  // namespace nested_arrow::lance
