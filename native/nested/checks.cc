#include "nested/checks.h"

#include <arrow/compare.h>

#include "base/text.h"
#include "nested/cast.h"
#include "nested/layout.h"
#include "nested/lists.h"
#include "nested/normalize.h"
#include "nested/variant/arrays.h"

namespace nested_arrow {
namespace {

// Unions and their members are exempt: a union has no nulls of its own, only those of a member.
bool IsRequired(const DataType& parent, int index) {
  const auto& field = parent.field(index);
  const Type::type id = field->type()->id();
  return !field->nullable() && id != Type::NA && !arrow::is_union(id) &&
         !arrow::is_union(parent.id());
}

// A quick test, blind to whether a null is hidden, that spares most data the search below.
bool MayLackValues(const ArrayData& data) {
  if (data.dictionary) return MayLackValues(*data.dictionary);
  for (int i = 0; i < data.type->num_fields(); ++i) {
    Data child = data.child_data[i];
    if (data.type->id() == Type::STRUCT) child = SlicedChild(data, i);
    if (IsList(data.type->id())) {
      const Run span = SpannedItems(data);
      child = Slice(child, span.start, span.length);
    }
    if ((IsRequired(*data.type, i) && CountNulls(*child) > 0) || MayLackValues(*child)) return true;
  }
  return false;
}

// The path from slot `i` to a visible null in a required field.
std::optional<std::string> FindMissingValue(const ArrayData& outer, int64_t outer_index) {
  const auto [data, i] = Resolve(outer, outer_index);
  if (data->child_data.empty() || IsNullAt(*data, i)) return std::nullopt;
  const auto search = [&](int child, int64_t slot) -> std::optional<std::string> {
    const ArrayData& values = *data->child_data[child];
    if (IsRequired(*data->type, child) && IsNullAt(values, slot)) return "";
    return FindMissingValue(values, slot);
  };
  if (IsList(data->type->id())) {
    const Run items = ListItemsAt(*data, i);
    for (int64_t j = 0; j < items.length; ++j) {
      if (auto rest = search(0, items.start + j)) return "[" + std::to_string(j) + "]" + *rest;
    }
    return std::nullopt;
  }
  for (int child = 0; child < data->type->num_fields(); ++child) {
    if (auto rest = search(child, data->offset + i)) {
      return "." + data->type->field(child)->name() + *rest;
    }
  }
  return std::nullopt;
}

}  // namespace

Status CheckRequiredFields(const Data& data, int64_t first_row) {
  if (!MayLackValues(*data)) return Status::OK();
  for (int64_t row = 0; row < data->length; ++row) {
    if (const auto path = FindMissingValue(*data, row)) {
      return Status::Invalid("row ", first_row + row, ", ",
                             Printable(path->substr(path->starts_with('.'))),
                             ": found null in a field that is not nullable");
    }
  }
  return Status::OK();
}

Result<bool> SameValues(const Data& left, const Data& right) {
  if (left->length != right->length || !left->type->Equals(*right->type)) return false;
  const TypePtr plain = DecodedType(left->type);
  const auto comparable = [&](const Data& data) -> Result<std::shared_ptr<arrow::Array>> {
    ARROW_ASSIGN_OR_RAISE(auto decoded, Convert(data, plain));
    ARROW_ASSIGN_OR_RAISE(decoded, Normalize(decoded));
    ARROW_ASSIGN_OR_RAISE(decoded, variant::WithKeysForValues(decoded));
    return arrow::MakeArray(decoded);
  };
  ARROW_ASSIGN_OR_RAISE(auto left_values, comparable(left));
  ARROW_ASSIGN_OR_RAISE(auto right_values, comparable(right));
  return left_values->Equals(right_values,
                             arrow::EqualOptions().nans_equal(true).signed_zeros_equal(false));
}

}  // namespace nested_arrow
