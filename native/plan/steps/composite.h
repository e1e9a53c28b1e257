#pragma once

#include <set>

#include "plan/step.h"

namespace nested_arrow {

// Makes one step out of others. Each is bound as it is added.
class Composer {
 public:
  explicit Composer(TypePtr input) : input_(input), type_(std::move(input)) {}

  // That of the rows so far.
  const TypePtr& type() const { return type_; }
  bool empty() const { return steps_.empty(); }

  Status Add(Result<StepPtr> step);
  Status Add(const StepSpec& spec) { return Add(Bind(spec, type_)); }
  // `is_of_shard` is as for SplitOffWindows.
  Status Set(const std::vector<Names>& targets, const std::vector<Expr>& values,
             bool is_of_shard = false);
  Status Drop(const std::vector<Names>& paths);
  Status Sort(const std::vector<Expr>& keys, const std::vector<KeyOrder>& orders = {},
              int64_t most_rows = kMaxInt64);

  // Names of columns that are going to be added.
  void Reserve(const std::vector<std::string>& names) { taken_.insert(names.begin(), names.end()); }
  // The name for a column that is dropped at the end. Messages may show `text`.
  std::string Temporary(const std::string& text);
  // Each adds such a column, and gives it: one for a value, or for the positions of the rows.
  Result<Expr> Compute(const Expr& value);
  Result<Expr> Number();

  Result<StepPtr> Finish(std::string description);

 private:
  TypePtr input_, type_;
  std::vector<StepPtr> steps_;
  std::vector<Names> temporaries_;
  std::set<std::string> taken_;
};

// For the arguments of a StepSpec.
Argument ToArgument(const Expr& expr);
Argument ToArgument(const std::string& text);
template <typename T>
Argument ToArgument(const std::vector<T>& items) {
  Argument::List list;
  for (const T& item : items) list.push_back(ToArgument(item));
  return {std::move(list)};
}

}  // namespace nested_arrow
