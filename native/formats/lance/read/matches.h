// Finds the rows that meet a scan's conditions by reading only the conditions' columns, so that the
// other columns need be read for those rows alone.
#pragma once

#include "base/tasks.h"
#include "expr/transforms.h"
#include "formats/lance/read/batches.h"

namespace nested_arrow::lance {

class MatchFinder {
 public:
  // Null if the conditions need all the fields of the request. Nothing of `all` is selected yet.
  static Result<std::unique_ptr<MatchFinder>> Make(const Reader& all, const Request& request,
                                                   Range rows, RunContextPtr run);

  MatchFinder(ReaderPtr reader, Evaluation test, Range rows, RunContextPtr run);

  // The matches among the next rows, or nothing at the end. It joins those that are at most
  // `max_gap` rows apart. After any failure, every row is said to match: the scan then meets the
  // failure itself, if it is in a row that it needs.
  Result<std::optional<Ranges>> Next(int64_t max_gap);

  // The first row that has not been answered for.
  int64_t position() const { return rest_.begin; }

 private:
  struct Tested {
    int64_t rows = 0;
    // Counted from the first of them.
    Ranges matches;
  };

  Result<Tested> Test(const ReadTask& task, int64_t max_gap) const;
  Result<Tested> NextTested(int64_t max_gap);

  const Evaluation test_;
  NextTask next_task_;
  Range rest_;
  const size_t most_tasks_;
  // The first task may well be enough for a limit.
  size_t window_ = 1;
  OrderedTasks<Tested> tasks_;
};

}  // namespace nested_arrow::lance
