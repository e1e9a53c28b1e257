// Brings the right side of a lookup to its rows. If that side fits in memory, it is one table for
// all of them. Otherwise the keys of the rows are joined with it, which spills, and each row
// carries its own matches, from which each batch makes a small table.
#pragma once

#include "rows/join_table.h"

namespace nested_arrow {

struct LookupSides {
  RightSide right;
  TypePtr left_row;
  // For each key in a batch, which may lie in lists: the row that has it, and then its columns.
  // Thread-safe.
  std::function<Result<DataVector>(const Data& batch)> left_keys;
  // Whether a key needs all its matches. Otherwise two are enough to refuse it.
  bool many;
};

class LookupTables {
 public:
  explicit LookupTables(LookupSides sides);

  // The rows of the left with one more column, whose name no other has.
  const TypePtr& type() const { return type_; }
  // Gives such rows. It is called once.
  static Pull Start(std::shared_ptr<LookupTables> self, Pull left, const Workspace& workspace);

  // The rest is thread-safe once there is a batch. This is null unless the right side fits.
  const JoinTable* whole() const { return whole_.get(); }
  // Otherwise, the matches of the rows in a batch.
  Result<std::shared_ptr<JoinTable>> For(const Data& batch) const;

 private:
  Pull WithMatches(Pull left, Pull keyed_right) const;

  const LookupSides sides_;
  // That of a right row, with its keys and its position.
  const TypePtr match_;
  TypePtr type_;
  Workspace workspace_;
  std::shared_ptr<JoinTable> whole_;
};

}  // namespace nested_arrow
