#pragma once

#include <variant>

#include "nested/byte_counts.h"
#include "nested/chunks.h"
#include "rows/accumulators.h"
#include "rows/flow.h"

namespace nested_arrow {

// One column of values for each group.
struct Reduction {
  // What a batch gives the accumulator, from its shared values and the group of each row.
  // Thread-safe.
  std::function<Result<GroupInput>(const Data& batch, const DataVector& shared,
                                   const GroupIds& groups)>
      feed;
  std::function<AccumulatorPtr()> start;
};

struct Grouping {
  // That of the rows.
  TypePtr row;
  KeyColumns keys;
  // A struct of them.
  TypePtr key_type;
  std::vector<Reduction> reductions;
  // The columns that they take, computed together so that nothing is computed twice. May be null.
  KeyColumns shared;
  // Makes rows of the result from their keys and the values of the reductions. Thread-safe.
  std::function<Result<Data>(const Data& keys, DataVector values)> finish;
  // That of the result.
  TypePtr result;
  // Whether there is a group even if there are no rows.
  bool always_one = false;
  // For messages.
  std::string step;
};

// Some groups, in the order first seen, with what the reductions keep of each.
class GroupTable {
 public:
  // The groups of one batch, with its values reduced as far as the order of a float sum allows.
  struct Prepared {
    BatchGroups groups;
    // A row for each of them.
    Data keys;
    PoolVector<int64_t> positions;
    // For each reduction, its input or else the accumulator of this batch alone.
    std::vector<std::variant<GroupInput, AccumulatorPtr>> inputs;
  };

  // Rows that are numbered have their positions as a last column, and the results are then blocks
  // whose keys are the positions of their first rows. See merge.h.
  GroupTable(const Grouping& grouping, bool is_numbered);

  int64_t bytes() const;
  bool holds_values() const {
    return std::ranges::any_of(accumulators_, &Accumulator::holds_values);
  }

  // Thread-safe, and the same for any table of the grouping.
  Result<Prepared> Prepare(const Data& batch) const;
  Status Add(Prepared batch);
  // Both at once, which is less work if few rows of a batch share a key.
  Status AddRows(const Data& batch);
  // Adds only the rows of groups that it has, and gives the others.
  Result<Data> AddKnownRows(const Data& batch);

  // Ends the adding, and gives the next part of the result, or null.
  BatchTask NextPart(int64_t part_bytes);

 private:
  Data RowsOf(const Data& batch) const;
  Result<DataVector> SharedOf(const Data& rows) const;
  PoolVector<int64_t> PositionsAt(const ArrayData& batch, std::span<const int64_t> rows) const;
  void AddGroups(Data keys, const PoolVector<int64_t>& positions);
  Status Accumulate(const Data& rows, const GroupIds& ids);
  Result<Data> Results(int64_t start, int64_t length) const;

  const Grouping& grouping_;
  const bool is_numbered_;
  KeyTable table_;
  DataVector key_chunks_;
  PoolVector<int64_t> positions_;
  ByteCounter counter_;
  std::vector<AccumulatorPtr> accumulators_;
  // Set once the adding has ended.
  std::optional<Chunks> keys_;
  int64_t key_bytes_ = 0, next_ = 0;
};

}  // namespace nested_arrow
