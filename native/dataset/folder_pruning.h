// Which Hive folders a filter needs.
#pragma once

#include "dataset/hive.h"
#include "formats/request.h"

namespace nested_arrow {

// Whether the rows with these partition values meet a resolved condition. It is a KeyError if that
// takes other columns.
Result<bool> PartitionsMeet(const Expr& condition, const std::vector<Partition>& partitions,
                            const arrow::Schema& schema);

// False only if no row with these partition values meets all the conditions, which are resolved
// on `row`.
bool MayMatch(const std::vector<ExprPtr>& conditions, const std::vector<Partition>& partitions,
              const arrow::Schema& row);

// The same, for the many files that have the same partitions.
class FolderVerdicts {
 public:
  FolderVerdicts(std::vector<ExprPtr> conditions, const arrow::Schema& row)
      : conditions_(std::move(conditions)), row_(row) {}

  bool MayMatch(const std::vector<Partition>& partitions);

 private:
  using Key = std::vector<std::pair<std::string, std::optional<std::string>>>;

  const std::vector<ExprPtr> conditions_;
  const arrow::Schema& row_;
  std::map<Key, bool> known_;
};

}  // namespace nested_arrow
