#pragma once

#include "plan/step.h"

namespace nested_arrow {

// Operators that take rows of one type to another, in turn.
class Operators {
 public:
  explicit Operators(TypePtr type) : type_(std::move(type)) {}

  const TypePtr& type() const { return type_; }
  const std::vector<Operator>& list() const { return list_; }

  // Adds the work that gives the `wanted` fields of the step's output, and no others.
  Status Add(const Step& step, const FieldSet& wanted);

  // Keeps only the `wanted` fields, in the order of `model`.
  void Trim(const FieldSet& wanted, const DataType& model);

 private:
  TypePtr type_;
  std::vector<Operator> list_;
};

// A plan whose source is open, and whose paths and types have been checked.
struct BoundPlan {
  SourcePtr source;
  TypePtr stored;
  std::vector<StepPtr> steps;
  // With every field.
  SchemaPtr schema;
  bool push_down;
};

// A plan that is ready to run: its source has been asked, and its steps have been lowered.
struct LoweredPlan {
  SourcePtr source;
  // The source's row type before it was asked.
  TypePtr stored;
  Request request;
  Reply reply;
  // After pushdown.
  std::vector<StepPtr> steps;
  // The fields needed before each step, and after the last.
  std::vector<FieldSet> needed;
  std::vector<Operator> operators;
  SchemaPtr schema;

  // Whether any of its inputs may wait on a producer.
  bool live() const;
};

// `source` is what the plan opened.
Result<BoundPlan> BindPlan(const Plan& plan, SourcePtr source);
// Rows of the result that fail one of `join_keys` may be left out.
Result<LoweredPlan> LowerPlan(BoundPlan plan, const FieldSet& wanted,
                              std::vector<Expr> join_keys = {});

// The number of rows of the result, if the source's metadata gives it.
Result<std::optional<int64_t>> CountWithoutReading(const BoundPlan& plan);

}  // namespace nested_arrow
