#include "nested/checks.h"

#include <arrow/array/validate.h>
#include <arrow/compare.h>
#include <simdjson.h>

#include "base/text.h"
#include "nested/cast.h"
#include "nested/layout.h"
#include "nested/lists.h"
#include "nested/normalize.h"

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

// libarrow's validation misses these, and its MapArray aborts on them.
Status CheckMapEntries(const ArrayData& data) {
  if (data.dictionary) return CheckMapEntries(*data.dictionary);
  if (data.type->id() == Type::MAP) {
    const ArrayData& entries = *data.child_data[0];
    if (entries.GetNullCount() > 0 || entries.child_data[0]->GetNullCount() > 0) {
      return Status::Invalid("a map holds a null entry or key");
    }
  }
  for (const auto& child : data.child_data) ARROW_RETURN_NOT_OK(CheckMapEntries(*child));
  return Status::OK();
}

// Whether the bytes that the strings span are UTF-8, and no string starts inside a character.
template <typename Offset>
bool SpansSoundText(const ArrayData& data) {
  const Offset* offsets = data.GetValues<Offset>(1);
  const char* bytes = data.GetValues<char>(2, 0);
  const Offset first = offsets[0], last = offsets[data.length];
  if (first < 0 || first >= last || last > data.buffers[2]->size()) return false;
  bool splits = false;
  for (int64_t i = 0; i < data.length; ++i) {
    const Offset start = offsets[i];
    splits |= start >= first && start < last && (bytes[start] & 0xC0) == 0x80;
  }
  return !splits && simdjson::validate_utf8(bytes + first, last - first);
}

// The same buffers, with text that is known to be sound as binary. libarrow checks UTF-8 a string
// at a time, without vector instructions.
Data WithTextChecked(const Data& data) {
  constexpr int64_t kMinStrings = 256;
  const Type::type id = data->type->id();
  if (id == Type::STRING || id == Type::LARGE_STRING) {
    const bool sound =
        data->length >= kMinStrings && VisitOffsetWidth(*data->type, [&]<typename Offset>(Offset) {
          return SpansSoundText<Offset>(*data);
        });
    return sound ? Retype(data, id == Type::STRING ? arrow::binary() : arrow::large_binary())
                 : data;
  }
  if (id != Type::STRUCT && !IsList(id)) return data;
  DataVector children;
  for (const Data& child : data->child_data) children.push_back(WithTextChecked(child));
  if (children == data->child_data) return data;
  FieldVector fields = data->type->fields();
  for (size_t i = 0; i < fields.size(); ++i) fields[i] = fields[i]->WithType(children[i]->type);
  const Data out = data->Copy();
  out->type = WithFields(data->type, std::move(fields));
  out->child_data = std::move(children);
  return out;
}

}  // namespace

Status ValidateLayout(const ArrayData& data) {
  Status status = arrow::internal::ValidateArray(data);
  if (status.ok()) status = arrow::internal::ValidateArrayFull(*WithTextChecked(data.Copy()));
  return status.ok() ? CheckMapEntries(data) : Status::Invalid(status.message());
}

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
    return arrow::MakeArray(decoded);
  };
  ARROW_ASSIGN_OR_RAISE(auto left_values, comparable(left));
  ARROW_ASSIGN_OR_RAISE(auto right_values, comparable(right));
  return left_values->Equals(right_values,
                             arrow::EqualOptions().nans_equal(true).signed_zeros_equal(false));
}

}  // namespace nested_arrow
