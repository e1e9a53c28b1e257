// The keys of the rows that a merge brings. They wait in memory or in a spill file, and are joined
// with the keys of the stored rows, so any number of them stays within the limit.
#pragma once

#include "delta/stored_rows.h"
#include "formats/writer.h"
#include "keys/row_keys.h"
#include "rows/batch_store.h"

namespace nested_arrow::delta {

class MergeKeys {
 public:
  // `row` is the type of the table.
  static Result<std::unique_ptr<MergeKeys>> Make(const std::vector<Expr>& key, const TypePtr& row,
                                                 const RunContextPtr& run);
  explicit MergeKeys(const RunContextPtr& run)
      : run_(run), grouper_(1 << 20, run->batch_bytes()), store_({run}, "merge") {}

  // Of rows as they come. `first_row` is for messages.
  Status AddRows(const Data& batch, int64_t first_row);
  // For the keys of a shard, as an Arrow stream.
  Status Save(const SinkPtr& sink);
  Status Load(const Place& file);

  // Then this fails if a key is there twice.
  Status Finish();
  Result<std::vector<LostRows>> RowsWithKeys(const StoredRows& stored) const;

 private:
  Status Add(const Data& keys);
  Status Keep(const DataVector& batches, int64_t bytes);
  Pull All() const;
  Argument Columns() const;
  Result<std::vector<bool>> Candidates(const StoredRows& stored) const;

  const RunContextPtr run_;
  // Resolved on the table.
  std::vector<Expr> key_;
  FieldSet fields_;
  // The table's type with only those fields, and a column for each part of the key.
  TypePtr narrow_type_, type_;
  KeyColumns columns_of_;
  BatchGrouper grouper_;
  BatchStore store_;
  std::vector<BatchStore::Ticket> tickets_;
};

}  // namespace nested_arrow::delta
