// Arrays of Variants.
#pragma once

#include <arrow/array/builder_binary.h>

#include "base/memory.h"
#include "nested/layout.h"
#include "variant/builder.h"
#include "variant/type.h"

namespace nested_arrow::variant {

inline Value ValueAt(const ArrayData& variants, int64_t i) {
  return Value::Of(BytesAt(variants, i));
}

// Nothing for a null, whether the array's or the Variant's own.
std::optional<Value> PresentValueAt(const ArrayData& variants, int64_t i);

// Collects byte strings. As Builder does, it throws a Refusal.
class Slots {
 public:
  void Add(std::string_view bytes);
  void AddNull();
  // A part of another Variant, with only the keys that it needs. A Variant null becomes a null.
  void AddPart(const std::optional<Value>& part);

  int64_t length() const { return slots_.length(); }
  // `type` has the layout of binary.
  Result<Data> Finish(const TypePtr& type = VariantType());

 private:
  arrow::BinaryBuilder slots_{Pool()};
  Builder builder_;
};

// Gives `data` a type that differs from its own only in which fields are Variants. `exchange` makes
// each of those from the array in its place.
using Exchange = std::function<Result<Data>(const Data&, const std::string& path)>;
Result<Data> ExchangeFields(const Data& data, const TypePtr& type, const Exchange& exchange,
                            const std::string& path = "");

// Fails on the first value, at any depth, that is not sound. The layout of `data` is.
Status CheckValues(const ArrayData& data);

// With each Variant, at any depth, replaced by binary that is equal where the values are.
Result<Data> WithKeysForValues(const Data& data);

}  // namespace nested_arrow::variant
