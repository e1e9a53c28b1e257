// The stored rows that a write takes away. Each file is judged once, so after a lost race only the
// other writer's files are looked at. A file that loses all its rows is removed. One that loses
// some is copied without them, and that is not done again for a file that comes later.
#pragma once

#include "delta/commit.h"
#include "delta/rewriting.h"

namespace nested_arrow::delta {

class Removal {
 public:
  using Judge =
      std::function<Result<std::vector<LostRows>>(const TableLog&, std::vector<DataFile>)>;

  explicit Removal(Judge judge) : judge_(std::move(judge)) {}

  // Judges the table's files, and copies those that need it.
  Status Prepare(const Place& place, const TableLog& table, const std::vector<DataFile>& live,
                 const std::string& name, const WriteOptions& options);

  // Adds its part to a commit on the table that now has the `live` files. False if one of them
  // would have to be copied.
  Result<bool> AddTo(Commit& commit, const std::vector<DataFile>& live);

 private:
  // Gives those that need a copy.
  Result<std::vector<Rewriting*>> JudgeNew(const TableLog& table,
                                           const std::vector<DataFile>& live);

  const Judge judge_;
  // By the id of the file.
  std::unordered_map<std::string, Rewriting> judged_;
};

}  // namespace nested_arrow::delta
