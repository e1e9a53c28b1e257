#include "dataset/delta/log_files.h"

#include <arrow/util/string.h>

#include <charconv>

namespace nested_arrow::delta {
namespace {

constexpr size_t kVersionDigits = 20, kPartDigits = 10, kUuidCharacters = 36;

std::optional<int64_t> PaddedNumber(std::string_view text, size_t digits) {
  int64_t number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  const bool is_number = error == std::errc() && end == text.data() + text.size();
  return text.size() == digits && is_number && text[0] != '-' ? std::optional(number)
                                                              : std::nullopt;
}

// How many files a checkpoint has of which this is one, or 0 if it is none. The forms are
// V.checkpoint.parquet, V.checkpoint.UUID.json or .parquet, and V.checkpoint.PART.PARTS.parquet.
int64_t PartsOfCheckpoint(const std::vector<std::string_view>& words) {
  const bool is_parquet = words.back() == "parquet";
  if (words.size() < 3 || words[1] != "checkpoint") return 0;
  if (words.size() == 3) return is_parquet;
  if (words.size() == 4)
    return words[2].size() == kUuidCharacters && (is_parquet || words[3] == "json");
  if (words.size() != 5 || !is_parquet) return 0;
  const int64_t part = PaddedNumber(words[2], kPartDigits).value_or(0);
  const int64_t parts = PaddedNumber(words[3], kPartDigits).value_or(0);
  return part >= 1 && part <= parts ? parts : 0;
}

}  // namespace

std::map<int64_t, Entry> CommitsAmong(const std::vector<Entry>& entries) {
  std::map<int64_t, Entry> commits;
  for (const Entry& entry : entries) {
    const std::string_view name = entry.name;
    const auto version = PaddedNumber(name.substr(0, kVersionDigits), kVersionDigits);
    if (version && entry.is_file() && name.substr(kVersionDigits) == ".json")
      commits[*version] = entry;
  }
  // Clocks differ, but no commit was made before the one before it.
  for (int64_t latest = 0; auto& [version, entry] : commits) {
    latest = std::max(latest, entry.modified);
    if (entry.modified != 0) entry.modified = latest;
  }
  return commits;
}

std::string LogFileName(int64_t version, std::string_view ending) {
  return ZeroPadded(version, kVersionDigits) + std::string(ending);
}

std::string ZeroPadded(int64_t number, size_t digits) {
  const std::string text = std::to_string(number);
  return std::string(digits - std::min(digits, text.size()), '0') + text;
}

Result<LogFiles> ChooseLogFiles(const std::vector<Entry>& entries, std::optional<int64_t> wanted) {
  const std::map<int64_t, Entry> commits = CommitsAmong(entries);
  // By version and number of parts.
  std::map<std::pair<int64_t, int64_t>, std::vector<std::string>> checkpoints;
  for (const Entry& entry : entries) {
    const auto words = arrow::internal::SplitString(entry.name, '.');
    const auto version = PaddedNumber(words[0], kVersionDigits);
    if (!version || !entry.is_file()) continue;
    // A writer that was killed may have left a checkpoint of no bytes.
    const int64_t parts = entry.size > 0 ? PartsOfCheckpoint(words) : 0;
    if (parts == 0) continue;
    auto& names = checkpoints[{*version, parts}];
    if (std::ssize(names) < parts) names.push_back(entry.name);
  }

  std::erase_if(checkpoints,
                [](const auto& each) { return std::ssize(each.second) < each.first.second; });
  const int64_t latest = std::max(commits.empty() ? -1 : commits.rbegin()->first,
                                  checkpoints.empty() ? -1 : checkpoints.rbegin()->first.first);
  if (latest < 0) return Status::Invalid("its _delta_log holds no commit");
  const int64_t target = wanted.value_or(latest);
  if (target > latest)
    return Status::Invalid("it has no version ", target, "; its latest is ", latest);

  LogFiles files{.version = -1};
  for (const auto& [key, names] : checkpoints) {
    if (key.first <= target) files = {key.first, names};
  }
  while (files.version < target) {
    const auto commit = commits.find(++files.version);
    const auto later = checkpoints.upper_bound({target, kMaxInt64});
    if (commit == commits.end() && later != checkpoints.end()) {
      return Status::Invalid("its _delta_log no longer has version ", target,
                             "; the next that it has is ", later->first.first);
    }
    if (commit == commits.end()) {
      return Status::Invalid("its _delta_log lacks version ", files.version,
                             ", and has no checkpoint after that; restore the missing file");
    }
    files.commits.push_back(commit->second.name);
  }
  return files;
}

}  // namespace nested_arrow::delta
