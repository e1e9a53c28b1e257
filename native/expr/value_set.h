// The candidates of an `isIn`, prepared once for each type however many files they meet.
#pragma once

#include "expr/expr.h"
#include "expr/kernel.h"

namespace nested_arrow {

// The items of some list literals that a value of one type can equal, as that type and without
// nulls. NaN is in a set that holds NaN, and 0 in one that holds -0. Thread-safe.
class ValueSet {
 public:
  explicit ValueSet(Data members);

  // Gives whether each value is a member.
  const Kernel& look_up() const { return look_up_; }
  // For a leaf type. NaNs come last.
  Result<Data> Sorted() const;

 private:
  const Data members_;
  const Kernel look_up_;
  mutable std::mutex mutex_;
  mutable Data sorted_;
};
using ValueSetPtr = std::shared_ptr<const ValueSet>;

// Those of one call. Thread-safe.
class ValueSets {
 public:
  // `lists` are the same at every call.
  Result<ValueSetPtr> For(const DataVector& lists, const TypePtr& type);
  bool Has(const TypePtr& type);

 private:
  // It needs the lock.
  ValueSetPtr Find(const TypePtr& type) const;

  std::mutex mutex_;
  std::vector<std::pair<TypePtr, ValueSetPtr>> known_;
};

// Fails unless the call is resolved, and its sets are literals.
Result<ValueSetPtr> SetAs(const Expr& is_in, const TypePtr& type);

}  // namespace nested_arrow
