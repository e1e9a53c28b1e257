// The Hive folders that a write with `replace_where` empties.
#pragma once

#include "dataset/destination.h"
#include "expr/expr.h"

namespace nested_arrow {

class ReplacedPartitions {
 public:
  // A partition column has its type from `rows`, or else from `stored`, which may be null, or else
  // it is text.
  static Result<ReplacedPartitions> Make(const Destination& destination, const arrow::Schema& rows,
                                         const SchemaPtr& stored);

  Result<bool> Has(const std::vector<Partition>& partitions) const;
  // Fails unless new rows may go into this path of folders.
  Status CheckHas(const std::string& folders) const;

 private:
  SchemaPtr columns_;
  Expr condition_;
};

// The failure for new rows that `replace_where` leaves out.
Status OutsideReplaced(const std::string& rows);

}  // namespace nested_arrow
