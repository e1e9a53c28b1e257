// Makes the rows of a write into those that a table's files hold, and checks them.
#pragma once

#include "delta/merge_keys.h"
#include "delta/table_options.h"
#include "expr/transforms.h"

namespace nested_arrow::delta {

// The type of the rows, less the fields that are there only for `delete_when`. `table` may have no
// schema.
Result<TypePtr> TypeToStore(const TypePtr& rows, const TableLog& table,
                            const TableOptions& options);

class IncomingRows {
 public:
  // `table` has all the fields that are stored of `rows`. `replace_where` may be null.
  static Result<IncomingRows> Make(const TypePtr& rows, const TableLog& table,
                                   const TableOptions& options, const ExprPtr& replace_where,
                                   const RunContextPtr& run);

  // Gives those that are to be stored, with the table's physical type.
  Result<DataVector> Take(const Data& batch);

  // Null unless it is for a merge.
  MergeKeys* keys() const { return keys_.get(); }

 private:
  Result<Data> TakePart(Data rows, int64_t first_row);
  Status CheckAreReplaced(const Data& rows, int64_t first_row) const;

  // The last has the fields that `is_deleted_` looks at.
  TypePtr logical_, physical_, tested_;
  std::optional<Evaluation> is_deleted_, is_replaced_;
  std::unique_ptr<MergeKeys> keys_;
  int64_t count_ = 0;
};

}  // namespace nested_arrow::delta
