// The Hive folders that a write with `replace_where` empties.
#pragma once

#include "dataset/destination.h"
#include "expr/expr.h"

namespace nested_arrow {

class ReplacedPartitions {
 public:
  // A partition column gets a type that holds those of all the `schemas`. If none has it, as when
  // there are no rows, its folders are read as what the condition compares them with.
  static Result<ReplacedPartitions> Make(const Destination& destination,
                                         const std::vector<SchemaPtr>& schemas);

  Result<bool> Has(const std::vector<Partition>& partitions) const;
  // Fails unless new rows may go into this path of folders.
  Status CheckHas(const std::string& folders) const;

 private:
  struct Bound {
    SchemaPtr columns;
    Expr condition;
  };
  // The second has timestamps where the first only guesses at text. The two must agree.
  Bound bound_, with_instants_;
};

// The failure for new rows that `replace_where` leaves out.
Status OutsideReplaced(const std::string& rows);

}  // namespace nested_arrow
