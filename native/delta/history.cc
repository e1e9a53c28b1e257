#include "delta/history.h"

#include <ranges>

#include "base/raw_json.h"
#include "dataset/delta/log_files.h"
#include "delta/latest_log.h"
#include "folder/table_log.h"

namespace nested_arrow::delta {

Result<std::vector<std::string>> History(const Place& table, int64_t most,
                                         const RunContextPtr& run) {
  ARROW_ASSIGN_OR_RAISE(const std::vector<Entry> entries, ListLog(table));
  if (entries.empty()) return NotATable(table);
  const std::map<int64_t, Entry> commits = CommitsAmong(entries);
  std::vector<std::string> names, lines;
  for (const auto& [version, entry] : commits | std::views::reverse | std::views::take(most))
    names.push_back(entry.name);
  auto next = commits.rbegin();
  ARROW_RETURN_NOT_OK(
      ReadEach(table / kDeltaLog, names, WithoutLimits(run), Detail::kWhole, [&](Actions actions) {
        const auto& [version, entry] = *next++;
        lines.push_back(
            RawJson::Object(
                {{"version", RawJson::Integer(version)},
                 {"time", RawJson::Integer(actions.committed_at.value_or(entry.modified))},
                 {"info", RawJson(actions.info)}})
                .text());
      }));
  return lines;
}

}  // namespace nested_arrow::delta
