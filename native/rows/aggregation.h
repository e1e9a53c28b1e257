// An expression of `agg`, taken apart: each reducer that folds the group becomes a reduction, and
// what is left combines their results. So a group's rows are held only for a reducer that needs
// them.
#pragma once

#include "expr/graph.h"
#include "rows/group.h"

namespace nested_arrow {

struct Aggregate {
  FieldPtr field;
  std::vector<Reduction> reductions;
  // From a column for each reduction. Thread-safe.
  std::function<Result<Data>(DataVector values, int64_t length)> combine;
};

// The values that the reducers of one step take from each row.
class SharedValues {
 public:
  explicit SharedValues(const TypePtr& row) : graph_(std::make_shared<Graph>(row)) {}

  const TypePtr& row() const { return graph_->input()->type; }
  // Gives the place of the value among the columns. `type` is null for its own.
  Result<size_t> Add(const Expr& value, const TypePtr& type);
  Result<KeyColumns> Finish() const;

 private:
  std::shared_ptr<Graph> graph_;
  std::vector<NodePtr> nodes_;
};

// `resolved` is from ResolveAggregation.
Result<Aggregate> PrepareAggregate(const std::string& name, const Expr& resolved,
                                   SharedValues& shared);

}  // namespace nested_arrow
