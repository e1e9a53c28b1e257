#include "dataset/part_names.h"

#include <charconv>

#include "formats/registry.h"
#include "io/names.h"

namespace nested_arrow {
namespace {

// Other writers pad their numbers with zeros.
std::optional<int64_t> TakeNumberAfter(std::string_view start, std::string_view& text) {
  if (!text.starts_with(start)) return std::nullopt;
  const std::string_view rest = text.substr(start.size());
  const size_t digits = std::min(rest.find_first_not_of("0123456789"), rest.size());
  int64_t number = 0;
  const bool fits = std::from_chars(rest.data(), rest.data() + digits, number).ec == std::errc();
  if (!fits || (digits > 1 && rest[0] == '0')) return std::nullopt;
  text = rest.substr(digits);
  return number;
}

bool TakeToken(std::string_view& text) {
  constexpr size_t kEnd = kTokenDigits + 1;
  if (!text.starts_with('-') || text.find_first_not_of("0123456789abcdef", 1) != kEnd) return false;
  text.remove_prefix(kEnd);
  return true;
}

}  // namespace

std::optional<PartName> ParsePartName(std::string_view name) {
  const auto first = TakeNumberAfter("part-", name);
  if (!first) return std::nullopt;
  PartName part{.index = *first, .has_token = TakeToken(name)};
  if (part.has_token) {
    if (TakeNumberAfter("-", name)) part.writer = PartName::Writer::kAppend;
  } else if (const auto count = TakeNumberAfter("-of-", name)) {
    part.writer = PartName::Writer::kShard;
    part.count = *count;
    part.has_token = TakeToken(name);
    part.is_partitioned = !part.has_token && TakeNumberAfter("-", name);
  }
  part.has_token |= TakeToken(name);
  part.extension = name;
  return IsGivenEnding(name) ? std::optional(part) : std::nullopt;
}

}  // namespace nested_arrow
