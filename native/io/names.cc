#include "io/names.h"

#include <arrow/util/string.h>

#include <charconv>
#include <random>

namespace nested_arrow {
namespace {

constexpr std::string_view kTemporaryEnding = ".tmp";
constexpr size_t kTimeDigits = 13;

}  // namespace

std::optional<int64_t> TimeOfToken(std::string_view name) {
  const auto words = arrow::internal::SplitString(name, '.');
  for (size_t i = 1; i < words.size(); ++i) {
    const std::string_view digits = words[i - 1];
    if (digits.size() != kTimeDigits || words[i].size() != kTokenDigits) continue;
    int64_t time = 0;
    const char* end = digits.data() + digits.size();
    if (std::from_chars(digits.data(), end, time).ptr == end) return time;
  }
  return std::nullopt;
}

std::string NewToken(int64_t now) {
  std::random_device random;
  char token[48];
  std::snprintf(token, sizeof(token), "%013lld.%08x%08x", static_cast<long long>(now), random(),
                random());
  return token;
}

std::string TemporaryName(std::string_view label, const std::string& token) {
  constexpr size_t kMaxLabelBytes = 100;
  return "." + std::string(label.substr(0, kMaxLabelBytes)) + "." + token +
         std::string(kTemporaryEnding);
}

bool IsTemporary(std::string_view name) {
  if (!name.starts_with('.') || !name.ends_with(kTemporaryEnding)) return false;
  name.remove_suffix(kTemporaryEnding.size());
  const size_t dot = name.find_last_not_of("0123456789abcdef");
  return dot != name.npos && name[dot] == '.' && name.size() - dot == kTokenDigits + 1;
}

bool IsBystander(std::string_view name) {
  return name.empty() || name == "lost+found" || name == kLogFolder || name == kVersion2Record ||
         IsTemporary(name);
}

bool LooksHidden(std::string_view name) {
  constexpr std::string_view kEndings[] = {".crc", ".tmp", "._COPYING_", "_$folder$", "~"};
  return IsBystander(name) || name.starts_with('.') ||
         (name.starts_with('_') && name.find('=') == name.npos) ||
         std::ranges::any_of(kEndings, [&](auto ending) { return name.ends_with(ending); });
}

bool IsHidden(std::string_view name, bool is_folder) {
  const bool is_partition = is_folder && name.find('=') != name.npos && name[0] != '.';
  return !is_partition && (LooksHidden(name) || name.ends_with(kTableFileEnding));
}

bool IsMonthOld(const Entry& entry, int64_t now) {
  const int64_t time = entry.modified ? entry.modified : TimeOfToken(entry.name).value_or(now);
  return now - time >= kMonthMs;
}

std::string_view LastName(std::string_view path) { return path.substr(path.rfind('/') + 1); }

std::string_view FolderOf(std::string_view path) {
  const size_t slash = path.rfind('/');
  return slash == path.npos ? "" : path.substr(0, std::max<size_t>(slash, 1));
}

}  // namespace nested_arrow
