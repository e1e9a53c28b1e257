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
  bool DependsOnGuess(const std::vector<Partition>& partitions, bool has) const;

  SchemaPtr columns_;
  Expr condition_;
  // The same, with timestamps where text is only a guess.
  SchemaPtr with_instants_;
  Result<Expr> on_instants_;
};

// The failure for new rows that `replace_where` leaves out.
Status OutsideReplaced(const std::string& rows);

}  // namespace nested_arrow
