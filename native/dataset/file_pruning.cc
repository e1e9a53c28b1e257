#include "dataset/file_pruning.h"

#include "dataset/conformed.h"
#include "dataset/delta/statistics.h"
#include "dataset/folder_pruning.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

// Statistics know only comparisons, but any expression can be tried on a partition's values.
std::vector<bool> NeededOfTable(std::span<const ScanFile> files, const std::vector<ExprPtr>& given,
                                const arrow::Schema& row) {
  const arrow::Schema& schema = *files[0].table->schema;
  const auto conditions = ConditionsForBoth(given, *RowType(schema), *RowType(row));
  FolderVerdicts verdicts(conditions, schema);
  std::vector<bool> is_needed(files.size());
  const RangeSet candidates = delta::FilesThatMayMatch(files, conditions);
  for (const Range& range : candidates.ranges()) {
    for (int64_t i = range.begin; i < range.end; ++i)
      is_needed[i] = verdicts.MayMatch(files[i].constants);
  }
  return is_needed;
}

}  // namespace

Result<std::vector<bool>> NeededFiles(
    const Snapshot& snapshot, const std::vector<ExprPtr>& conditions, const arrow::Schema& row,
    const std::function<Result<SchemaPtr>(size_t, size_t)>& stored_in) {
  const std::span<const ScanFile> files = snapshot.files;
  std::vector<bool> is_needed(files.size(), true);
  for (size_t begin = 0, end = 0; begin < files.size(); begin = end) {
    while (end < files.size() && files[end].table == files[begin].table) ++end;
    if (!files[begin].table) continue;
    const auto own = NeededOfTable(files.subspan(begin, end - begin), conditions, row);
    std::copy(own.begin(), own.end(), is_needed.begin() + begin);
  }
  FolderVerdicts verdicts(conditions, row);
  const size_t matching =
      std::ranges::find_if(
          files, [&](const ScanFile& file) { return verdicts.MayMatch(file.partitions); }) -
      files.begin();
  for (size_t i = 0; i < files.size(); ++i) {
    if (!is_needed[i] || verdicts.MayMatch(files[i].partitions)) continue;
    ARROW_ASSIGN_OR_RAISE(const SchemaPtr stored,
                          stored_in(i, matching < files.size() ? matching : i));
    is_needed[i] = verdicts.MayMatch(NotStored(files[i].partitions, *RowType(*stored)));
  }
  return is_needed;
}

std::vector<std::string> DescribeNeeded(const Snapshot& snapshot,
                                        const std::vector<bool>& is_needed) {
  const size_t all = is_needed.size(), needed = std::ranges::count(is_needed, true);
  const size_t skipped = snapshot.skipped.size();
  if (all == 1 && needed == 1 && snapshot.tables.empty() && skipped == 0) return {};
  std::string note;
  for (const TableLogPtr& table : snapshot.tables)
    note += "Delta version " + std::to_string(table->version) + ", ";
  if (needed < all || !snapshot.tables.empty()) note += std::to_string(needed) + " of ";
  note += std::to_string(all) + " files";
  if (skipped > 0)
    note += ", and skips " + std::to_string(skipped) + (skipped == 1 ? " folder" : " folders");
  return {note};
}

}  // namespace nested_arrow
