#include "expr/value_set.h"

#include <arrow/compute/api_scalar.h>

#include <unordered_set>

#include "expr/frame.h"
#include "expr/keys.h"
#include "expr/literals.h"
#include "nested/cast.h"
#include "nested/chunks.h"
#include "nested/gather.h"
#include "nested/lists.h"
#include "values/types.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

Result<Data> MembersOf(const DataVector& sets, const TypePtr& type) {
  DataVector parts;
  for (const Data& set : sets) {
    ARROW_ASSIGN_OR_RAISE(auto items, FlattenList(set));
    if (!Spells(*items->type, *type)) {
      return Status::TypeError("values of type ", DescribeType(*type), " and ",
                               DescribeType(*items->type), " do not compare");
    }
    ARROW_ASSIGN_OR_RAISE(items, FitEach(items, type));
    ARROW_ASSIGN_OR_RAISE(auto valid, ValidBits(*items));
    ARROW_ASSIGN_OR_RAISE(parts.emplace_back(),
                          valid ? Gather(items, SelectBits(valid, items->length)) : items);
  }
  return Concatenate(type, parts);
}

Kernel LookUpIn(const Data& members) {
  // libarrow hashes the set again for each batch, and tells 0 from -0.
  constexpr int64_t kFew = 1000;
  const Type::type id = members->type->id();
  const bool by_bytes = arrow::is_base_binary_like(id) && !IsVariant(*members->type);
  if (members->length <= kFew && (arrow::is_integer(id) || by_bytes)) {
    using Options = arrow::compute::SetLookupOptions;
    return ArrowKernel("is_in", std::make_shared<Options>(members, Options::EMIT_NULL));
  }
  const auto keys = std::make_shared<std::unordered_set<std::string>>();
  std::string key;
  for (int64_t i = 0; i < members->length; ++i) {
    MakeValueKey(*members, i, key);
    keys->insert(key);
  }
  return [keys](const Operands& in) {
    std::string wanted;
    return TestEach(in, [&](int64_t i) {
      MakeValueKey(*in[0].data, i, wanted);
      return keys->contains(wanted);
    });
  };
}

}  // namespace

ValueSet::ValueSet(Data members) : members_(std::move(members)), look_up_(LookUpIn(members_)) {}

Result<Data> ValueSet::Sorted() const {
  std::lock_guard lock(mutex_);
  if (sorted_) return sorted_;
  const bool is_float = arrow::is_floating(members_->type->id());
  ARROW_ASSIGN_OR_RAISE(const Data keys, is_float ? Convert(members_, arrow::float64()) : members_);
  ARROW_ASSIGN_OR_RAISE(const Data order, CallArrow("array_sort_indices", {{keys}}));
  const int64_t* indices = order->GetValues<int64_t>(1);
  ARROW_ASSIGN_OR_RAISE(
      sorted_,
      Gather(members_, Selection(PoolVector<int64_t>(indices, indices + order->length), false)));
  return sorted_;
}

ValueSetPtr ValueSets::Find(const TypePtr& type) const {
  for (const auto& [known, set] : known_) {
    if (IsSameType(*known, *type)) return set;
  }
  return nullptr;
}

bool ValueSets::Has(const TypePtr& type) {
  std::lock_guard lock(mutex_);
  return Find(type) != nullptr;
}

Result<ValueSetPtr> ValueSets::For(const DataVector& lists, const TypePtr& type) {
  std::lock_guard lock(mutex_);
  if (const ValueSetPtr set = Find(type)) return set;
  ARROW_ASSIGN_OR_RAISE(const Data members, MembersOf(lists, type));
  return known_.emplace_back(type, std::make_shared<ValueSet>(members)).second;
}

Result<ValueSetPtr> SetAs(const Expr& is_in, const TypePtr& type) {
  DataVector lists;
  for (const Expr& set : std::span(is_in.operands).subspan(1)) {
    if (!is_in.sets || !set.is_literal() || !IsList(set.literal->type->id()))
      return Status::TypeError("the set of isIn is not a literal list");
    lists.push_back(set.literal);
  }
  return is_in.sets->For(lists, DecodedType(type));
}

}  // namespace nested_arrow
