#include "expr/functions/case_mapping.h"

#include "base/runtime_tables.h"
#include "base/text.h"

namespace nested_arrow {
namespace {

constexpr uint32_t kCapitalSigma = 0x3A3;

class CaseMapping {
 public:
  static Result<CaseMapping> Load(bool upper) {
    CaseMapping mapping;
    mapping.upper_ = upper;
    ARROW_ASSIGN_OR_RAISE(const auto table, AskRuntime("case mapping", upper ? "upper" : "lower"));
    for (auto at = table.begin(); at != table.end(); at += 2 + at[1]) {
      mapping.index_.resize(at[0] + 1);
      mapping.index_[at[0]] = mapping.mapped_.size();
      mapping.mapped_.emplace_back(at + 2, at + 2 + at[1]);
    }
    if (upper) return mapping;
    ARROW_ASSIGN_OR_RAISE(mapping.cased_, AskRuntime("character property", "Cased"));
    ARROW_ASSIGN_OR_RAISE(mapping.ignorable_, AskRuntime("character property", "Case_Ignorable"));
    return mapping;
  }

  // No character's mapping has over three times its bytes.
  static constexpr size_t kMostGrowth = 3;

  // Returns the end of what it wrote.
  char* Map(std::string_view text, char* out) const {
    const char first_letter = upper_ ? 'a' : 'A';
    for (size_t at = 0, size = 0; at < text.size(); at += size) {
      size = SizeOfCharacter(text[at]);
      if (size == 1) {
        *out++ = text[at] ^ (static_cast<uint8_t>(text[at] - first_letter) < 26 ? 0x20 : 0);
        continue;
      }
      const std::string_view character = text.substr(at, size);
      const uint32_t code = CodePoint(character);
      const size_t index = code < index_.size() ? index_[code] : 0;
      const bool ends_word = !upper_ && code == kCapitalSigma &&
                             EndsWithCased(text.substr(0, at)) &&
                             !StartsWithCased(text.substr(at + character.size()));
      const std::string_view mapped = ends_word ? "ς"
                                      : index   ? std::string_view(mapped_[index])
                                                : character;
      for (const char byte : mapped) *out++ = byte;
    }
    return out;
  }

 private:
  // These two look past the characters that case ignores, such as accents.
  bool StartsWithCased(std::string_view text) const {
    for (size_t size = 0; !text.empty(); text.remove_prefix(size)) {
      size = std::min(SizeOfCharacter(text[0]), text.size());
      const uint32_t code = CodePoint(text.substr(0, size));
      if (!std::ranges::binary_search(ignorable_, code))
        return std::ranges::binary_search(cased_, code);
    }
    return false;
  }

  bool EndsWithCased(std::string_view text) const {
    while (!text.empty()) {
      size_t start = text.size() - 1;
      while (start > 0 && (text[start] & 0xC0) == 0x80) --start;
      if (!std::ranges::binary_search(ignorable_, CodePoint(text.substr(start))))
        return StartsWithCased(text.substr(start));
      text = text.substr(0, start);
    }
    return false;
  }

  bool upper_ = false;
  // For each code point, its place in `mapped_`, or zero if it stays as it is.
  std::vector<uint16_t> index_;
  std::vector<std::string> mapped_{""};
  RuntimeTable cased_, ignorable_;
};

Result<const CaseMapping*> FindCaseMapping(bool upper) {
  static std::atomic<const CaseMapping*> known[2];
  if (const CaseMapping* found = known[upper]) return found;
  ARROW_ASSIGN_OR_RAISE(CaseMapping loaded, CaseMapping::Load(upper));
  // Kept for ever, unless another thread was first.
  auto mapping = std::make_unique<const CaseMapping>(std::move(loaded));
  const CaseMapping* first = nullptr;
  return known[upper].compare_exchange_strong(first, mapping.get()) ? mapping.release() : first;
}

bool IsAllAscii(const ArrayData& texts) {
  if (texts.length == 0) return true;
  return VisitOffsetWidth(*texts.type, [&]<typename Offset>(Offset) {
    const Offset* offsets = texts.GetValues<Offset>(1);
    return IsAscii(texts.GetValues<uint8_t>(2, offsets[0]), offsets[texts.length] - offsets[0]);
  });
}

}  // namespace

Result<Kernel> CaseKernel(bool upper) {
  ARROW_ASSIGN_OR_RAISE(const CaseMapping* mapping, FindCaseMapping(upper));
  return [=](const Operands& in) -> Result<Data> {
    const ArrayData& texts = *in[0].data;
    if (IsAllAscii(texts)) return CallArrow(upper ? "ascii_upper" : "ascii_lower", in.values);
    ARROW_ASSIGN_OR_RAISE(const BufferPtr valid, ValidBits(texts));
    TextWriter out;
    std::string one;
    for (int64_t i = 0; i < in.length; ++i) {
      const std::string_view text = BitAt(valid, i) ? BytesAt(texts, i) : "";
      one.resize(std::max(one.size(), CaseMapping::kMostGrowth * text.size()));
      out.Append({one.data(), mapping->Map(text, one.data())});
      out.Close();
    }
    return out.Finish(texts.type, valid);
  };
}

}  // namespace nested_arrow
