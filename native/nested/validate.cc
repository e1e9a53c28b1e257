#include <arrow/array/validate.h>
#include <simdjson.h>

#include "base/bits.h"
#include "base/iso8601.h"
#include "base/text.h"
#include "nested/checks.h"
#include "nested/layout.h"
#include "nested/variant/arrays.h"

namespace nested_arrow {
namespace {

// libarrow's validation misses these, and its MapArray aborts on them.
bool HasNullMapEntry(const ArrayData& data) {
  if (data.dictionary) return HasNullMapEntry(*data.dictionary);
  if (data.type->id() == Type::MAP) {
    const ArrayData& entries = *data.child_data[0];
    if (entries.GetNullCount() > 0 || entries.child_data[0]->GetNullCount() > 0) return true;
  }
  return std::ranges::any_of(data.child_data,
                             [](const Data& child) { return HasNullMapEntry(*child); });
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

// The type of the same layout that admits any bits.
TypePtr RawType(const DataType& type) {
  switch (type.id()) {
    case Type::STRING:
      return arrow::binary();
    case Type::LARGE_STRING:
      return arrow::large_binary();
    case Type::STRING_VIEW:
      return arrow::binary_view();
    default:
      if (arrow::is_decimal(type.id())) return arrow::fixed_size_binary(type.byte_width());
      return type.byte_width() == 4 ? arrow::int32() : arrow::int64();
  }
}

// Whether libarrow need not look at the values. It checks UTF-8 a string at a time, without vector
// instructions. And it refuses the dates with a time of day, and the decimals past their precision,
// that other writers make and other readers take.
bool IsExempt(const ArrayData& data) {
  constexpr int64_t kMinStrings = 256;
  const Type::type id = data.type->id();
  if (!arrow::is_string(id)) return id == Type::DATE64 || arrow::is_decimal(id);
  return data.length >= kMinStrings && VisitOffsetWidth(*data.type, [&]<typename Offset>(Offset) {
           return SpansSoundText<Offset>(data);
         });
}

// The same buffers, with the exempt leaves under their raw types.
Data WithExemptions(const Data& data) {
  if (IsExempt(*data)) return Retype(data, RawType(*data->type));
  if (data->dictionary) {
    const Data out = data->Copy();
    out->dictionary = WithExemptions(data->dictionary);
    out->type =
        arrow::dictionary(checked_cast<const arrow::DictionaryType&>(*data->type).index_type(),
                          out->dictionary->type);
    return out;
  }
  DataVector children;
  for (const Data& child : data->child_data) children.push_back(WithExemptions(child));
  if (children == data->child_data) return data;
  FieldVector fields = data->type->fields();
  for (size_t i = 0; i < fields.size(); ++i) fields[i] = fields[i]->WithType(children[i]->type);
  const Data out = data->Copy();
  out->type = WithFields(data->type, std::move(fields));
  out->child_data = std::move(children);
  return out;
}

Status Validate(const ArrayData& data) {
  ARROW_RETURN_NOT_OK(arrow::internal::ValidateArray(data));
  ARROW_RETURN_NOT_OK(arrow::internal::ValidateArrayFull(*WithExemptions(data.Copy())));
  if (HasNullMapEntry(data)) return Status::Invalid("a map holds a null entry or key");
  return variant::CheckValues(data);
}

// What is wrong with a leaf whose buffers are sound, or nothing.
std::string DescribeBadValue(const ArrayData& leaf) {
  const Type::type id = leaf.type->id();
  if (!IsText(id) && !arrow::is_time(id)) return "";
  if (!Validate(*Retype(leaf.Copy(), RawType(*leaf.type))).ok()) return "";
  const Validity valid(leaf);
  for (int64_t i = 0; i < leaf.length; ++i) {
    if (!valid[i]) continue;
    if (IsText(id)) {
      const std::string_view text = BytesAt(leaf, i);
      if (simdjson::validate_utf8(text)) continue;
      return Quoted(text, 60) + ", which is not valid UTF8; pass a schema that reads it as binary";
    }
    const auto unit = checked_cast<const arrow::TimeType&>(*leaf.type).unit();
    const int64_t count = IntegerAt(leaf, i);
    if (count >= 0 && count < kNanosPerDay / NanosPerUnit(unit)) continue;
    constexpr const char* kUnits[] = {" s", " ms", " us", " ns"};
    return std::to_string(count) + kUnits[unit] +
           ", which is not a time of day; pass a schema that reads it as " +
           DescribeType(*RawType(*leaf.type));
  }
  return "";
}

// Finds the innermost field that is at fault.
Status Explain(const ArrayData& data, const std::string& path, const Status& failure) {
  if (data.dictionary) {
    const Status inner = Validate(*data.dictionary);
    if (!inner.ok()) return Explain(*data.dictionary, path, inner);
  }
  for (int i = 0; i < std::min<int>(data.type->num_fields(), data.child_data.size()); ++i) {
    const Status inner = Validate(*data.child_data[i]);
    if (!inner.ok()) return Explain(*data.child_data[i], ChildPath(path, *data.type, i), inner);
  }
  const std::string value = DescribeBadValue(data);
  if (!value.empty()) return Status::Invalid(DescribePath(path), " holds ", value);
  if (path.empty()) return Status::Invalid(failure.message());
  return Status::Invalid(DescribePath(path), " is malformed (", failure.message(),
                         "); leave it out with select()");
}

}  // namespace

Status ValidateLayout(const ArrayData& data, const std::string& path) {
  const Status status = Validate(data);
  return status.ok() ? status : Explain(data, path, status);
}

Status ValidateShape(const ArrayData& data) {
  const Status status = arrow::internal::ValidateArray(data);
  return status.ok() ? status : Explain(data, "", status);
}

TypePtr TypeToValidate(const TypePtr& stored, const TypePtr& wanted) {
  if (IsEncoded(wanted->id())) return TypeToValidate(stored, EncodedValueType(*wanted));
  const Type::type from = stored->id(), to = wanted->id();
  if (from == Type::DICTIONARY) {
    const auto& dictionary = checked_cast<const arrow::DictionaryType&>(*stored);
    return arrow::dictionary(dictionary.index_type(),
                             TypeToValidate(dictionary.value_type(), wanted), dictionary.ordered());
  }
  const bool as_bytes = IsText(from) && IsBytes(to) && !IsText(to);
  if (as_bytes || (arrow::is_time(from) && arrow::is_integer(to))) return RawType(*stored);

  FieldVector fields = stored->fields();
  const auto follow = [](FieldPtr& field, const TypePtr& target) {
    field = field->WithType(TypeToValidate(field->type(), target));
  };
  if (from == Type::RUN_END_ENCODED) {
    follow(fields[1], wanted);
  } else if (from == Type::MAP && to == Type::MAP) {
    // As in a cast, a key and a value go by position.
    FieldVector parts = fields[0]->type()->fields();
    for (int i = 0; i < 2; ++i) follow(parts[i], wanted->field(0)->type()->field(i)->type());
    fields[0] = fields[0]->WithType(arrow::struct_(parts));
  } else if (IsList(from) && IsList(to)) {
    follow(fields[0], wanted->field(0)->type());
  } else if (from == Type::STRUCT && to == Type::STRUCT) {
    for (FieldPtr& field : fields) {
      const auto match =
          checked_cast<const arrow::StructType&>(*wanted).GetFieldByName(field->name());
      if (match) follow(field, match->type());
    }
  }
  return WithFields(stored, std::move(fields));
}

}  // namespace nested_arrow
