#include "delta/latest_log.h"

#include "base/text.h"
#include "folder/table_log.h"
#include "folder/view.h"

namespace nested_arrow::delta {

Result<std::vector<Entry>> ListLog(const Place& table) {
  const Place now{std::make_shared<View>(table.store), table.path};
  ARROW_ASSIGN_OR_RAISE(std::vector<Entry> entries, (now / kDeltaLog).List());
  std::erase_if(entries, [](const Entry& entry) {
    return !entry.is_file() || entry.name.empty() || entry.name.starts_with('.');
  });
  return entries;
}

Status NotATable(const Place& table) {
  return Status::Invalid(Quoted(table.path, 1000),
                         " is not a Delta table; name the folder that has the _delta_log");
}

Result<ReplayedLog> ListAndReplay(const Place& table, const RunContextPtr& run, Detail detail,
                                  std::optional<int64_t> version) {
  constexpr int kMostListings = 3;
  for (int listings = 1;; ++listings) {
    ReplayedLog log;
    ARROW_ASSIGN_OR_RAISE(log.entries, ListLog(table));
    if (log.entries.empty()) return log;
    log.replay = std::make_unique<LogReplay>(table, WithoutLimits(run), detail);
    const Status status = log.replay->Run(log.entries, version);
    if (status.ok()) return log;
    // A listing that others commit during may lack a version.
    if (!status.IsInvalid() || listings == kMostListings) return status;
  }
}

}  // namespace nested_arrow::delta
