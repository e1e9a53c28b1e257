// What a reducer keeps of each group while the rows go by.
#pragma once

#include "expr/transforms.h"
#include "keys/key_table.h"

namespace nested_arrow {

// The values of one batch, and the group of each within that batch.
struct GroupInput {
  Data values;
  GroupIds groups;
};

class Accumulator {
 public:
  virtual ~Accumulator() = default;

  // Whatever can be done for a batch alone. It may be left out. Thread-safe.
  virtual Result<GroupInput> Prepare(GroupInput input, [[maybe_unused]] int64_t groups) const {
    return input;
  }
  // Takes the batches in order, now with the groups of the whole input, of which there are
  // `groups`.
  virtual Status Add(GroupInput input, int64_t groups) = 0;
  // Whether to add a batch to another of its kind, and to merge that, gives the same result.
  virtual bool merges() const { return false; }
  // `ids` has the group here of each group of `part`.
  virtual void Merge([[maybe_unused]] const Accumulator& part, [[maybe_unused]] const GroupIds& ids,
                     [[maybe_unused]] int64_t groups) {}
  virtual int64_t bytes() const = 0;
  // Whether it grows with the rows of a group.
  virtual bool holds_values() const { return false; }

  // Ends the adding. The methods below are then thread-safe.
  virtual void Seal(int64_t groups) = 0;
  // How many of `most` groups from `start` make a part.
  virtual int64_t PartFrom([[maybe_unused]] int64_t start, int64_t most,
                           [[maybe_unused]] int64_t part_bytes) const {
    return most;
  }
  virtual Result<Data> Values(int64_t start, int64_t length) const = 0;
};
using AccumulatorPtr = std::unique_ptr<Accumulator>;

// These add in the order of the rows, so no sum depends on how the rows were cut into batches.
// With no values, every row counts.
AccumulatorPtr Counter();
// Of int32, of integers or durations of 64 bits, or of decimal128 with `scale`. The result is a
// mean if `type` is float64, else a sum.
AccumulatorPtr ExactTotal(TypePtr type, std::optional<int> scale, std::string expression);
AccumulatorPtr Decimal256Mean(int scale, std::string expression);
// Null if values of that type are not numbers that it takes.
AccumulatorPtr NumberExtreme(const TypePtr& type, bool greatest);
AccumulatorPtr FloatTotal(bool mean);
// Of a sample. Its root is the standard deviation.
AccumulatorPtr Variance(bool root);

AccumulatorPtr DistinctCounter();

// Holds the values, and gives a list of them for each group.
AccumulatorPtr Collector(TypePtr list_type);
// Holds batches of `row`, and gives what `fold` makes of those of each group.
AccumulatorPtr Folder(TypePtr row, Evaluation fold);
// The same for a row of one field that `fold` may be applied to in stages, holding few rows.
AccumulatorPtr StagedFolder(TypePtr row, Evaluation fold);

}  // namespace nested_arrow
