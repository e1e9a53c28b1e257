#include "nested/cast.h"

#include <arrow/array/validate.h>
#include <arrow/compute/cast.h>

#include <cmath>

#include "base/bits.h"
#include "nested/bytes.h"
#include "nested/checks.h"
#include "nested/encoded.h"
#include "nested/gather.h"
#include "nested/lists.h"
#include "nested/normalize.h"

namespace nested_arrow {
namespace {

Result<Data> ConvertConcealed(const Data& data, const TypePtr& type, const std::string& path);

template <typename... Args>
Status CannotCast(const ArrayData& data, const DataType& type, const std::string& path,
                  Args&&... reason) {
  return Status::TypeError("cannot cast ", DescribePath(path), " from ", DescribeType(*data.type),
                           " to ", DescribeType(type), std::forward<Args>(reason)...);
}

Result<Data> CastThrough(Data data, std::initializer_list<TypePtr> types) {
  for (const TypePtr& type : types) {
    ARROW_ASSIGN_OR_RAISE(auto cast, arrow::compute::Cast(arrow::Datum(data), type));
    data = cast.array();
  }
  return data;
}

Result<int64_t> CountInfinities(const Data& floats) {
  ARROW_ASSIGN_OR_RAISE(auto wide, CastThrough(floats, {arrow::float64()}));
  const Validity valid(*wide);
  int64_t count = 0;
  for (int64_t i = 0; i < wide->length; ++i)
    count += valid[i] && std::isinf(wide->GetValues<double>(1)[i]);
  return count;
}

// Even libarrow's safe casts round to a decimal, drop a date's time and overflow a float. Only a
// float may be the nearest value rather than the same one.
Result<bool> KeepsValues(const Data& given, const Data& cast) {
  const Type::type from = given->type->id(), to = cast->type->id();
  if (arrow::is_floating(to) && to != Type::DOUBLE) {
    const bool may_hold_some = arrow::is_floating(from) || IsBytes(from);
    ARROW_ASSIGN_OR_RAISE(int64_t before, may_hold_some ? CountInfinities(given) : 0);
    ARROW_ASSIGN_OR_RAISE(int64_t after, CountInfinities(cast));
    return before == after;
  }
  if (from == Type::TIMESTAMP && arrow::is_time(to)) return given->GetNullCount() == given->length;
  const bool rounds = arrow::is_floating(from) && arrow::is_decimal(to);
  const bool drops = (from == Type::TIMESTAMP && (to == Type::DATE32 || to == Type::DATE64)) ||
                     (arrow::is_numeric(from) && to == Type::BOOL);
  if (!rounds && !drops) return true;
  // Only parsing is sure to give the float that is nearest to a decimal.
  ARROW_ASSIGN_OR_RAISE(auto back, rounds ? CastThrough(cast, {arrow::large_utf8(), given->type})
                                          : CastThrough(cast, {given->type}));
  return arrow::MakeArray(back)->Equals(*arrow::MakeArray(given));
}

Result<Data> ConvertLeaf(const Data& data, const TypePtr& type, const std::string& path) {
  if (IsBytes(data->type->id()) && IsBytes(type->id())) {
    ARROW_ASSIGN_OR_RAISE(auto out, ConvertBytes(data, type));
    if (IsText(type->id()) && !IsText(data->type->id()) &&
        !arrow::internal::ValidateArrayFull(*out).ok()) {
      return CannotCast(*data, *type, path, ": a value is not valid UTF-8");
    }
    return out;
  }
  const Result<Data> result = CastThrough(data, {type});
  if (result.ok()) {
    if (KeepsValues(data, *result).ValueOr(false)) return Retype(*result, type);
    return CannotCast(*data, *type, path, ": a value would change");
  }
  if (result.status().IsCapacityError() || result.status().IsOutOfMemory()) return result.status();
  if (result.status().IsNotImplemented()) return CannotCast(*data, *type, path);
  return CannotCast(*data, *type, path, ": ", result.status().message());
}

Result<Data> ConvertChildren(const Data& data, const TypePtr& type, const std::string& path,
                             bool by_position) {
  Data out = data->Copy();
  out->type = type;
  out->child_data.resize(type->num_fields());
  for (int i = 0; i < type->num_fields(); ++i) {
    const auto& field = type->field(i);
    const std::string child_path = ChildPath(path, *type, i);
    const std::vector<int> sources =
        by_position
            ? std::vector{i}
            : checked_cast<const arrow::StructType&>(*data->type).GetAllFieldIndices(field->name());
    if (sources.size() > 1) {
      return Status::TypeError("cannot cast ", DescribePath(child_path),
                               ": several fields have that name");
    }
    if (sources.empty() && !field->nullable()) {
      return Status::TypeError("cannot cast: ", DescribePath(child_path),
                               " is missing and not nullable");
    }
    ARROW_ASSIGN_OR_RAISE(out->child_data[i], sources.empty()
                                                  ? MakeNulls(field->type(), data->length)
                                                  : ConvertConcealed(data->child_data[sources[0]],
                                                                     field->type(), child_path));
  }
  return out;
}

Result<Data> ToFixedSizeList(const Data& data, const TypePtr& type, const std::string& path) {
  const int64_t size = ListSize(*type);
  const Validity valid(*data);
  Selection slots;
  for (int64_t i = 0; i < data->length; ++i) {
    const Run items = valid[i] ? ListItemsAt(*data, i) : Run{-1, size};
    if (items.length != size) {
      return CannotCast(*data, *type, path, ": a list has ", items.length, " items");
    }
    slots.Add(items.start, size);
  }
  ARROW_ASSIGN_OR_RAISE(auto items, SliceOrGather(data->child_data[0], slots));
  ARROW_ASSIGN_OR_RAISE(items, ConvertConcealed(items, type->field(0)->type(), path + "[]"));
  return ArrayData::Make(type, data->length, {data->buffers[0]}, {items}, data->GetNullCount());
}

Result<Data> ConvertList(const Data& data, const TypePtr& type, const std::string& path) {
  if (type->id() == Type::FIXED_SIZE_LIST) return ToFixedSizeList(data, type, path);
  const TypePtr& item_type = type->field(0)->type();
  ARROW_ASSIGN_OR_RAISE(auto items, FlattenList(data));
  ARROW_ASSIGN_OR_RAISE(items, Normalize(items));
  // Writers disagree on the names of a map's key and value, so those go by position.
  const bool entries = type->id() == Type::MAP && items->type->id() == Type::STRUCT &&
                       items->type->num_fields() == 2 &&
                       items->type->field(1)->name() != item_type->field(0)->name();
  ARROW_ASSIGN_OR_RAISE(items, entries ? ConvertChildren(items, item_type, path + "[]", true)
                                       : ConvertConcealed(items, item_type, path + "[]"));
  if (type->id() == Type::MAP &&
      (CountNulls(*items) > 0 || CountNulls(*items->child_data[0]) > 0)) {
    return CannotCast(*data, *type, path, ": a map cannot hold a null entry or key");
  }
  if (type->id() != data->type->id()) return RebuildList(*data, type, std::move(items));
  Data out = data->Copy();
  out->type = type;
  out->child_data = {std::move(items)};
  return out;
}

bool SameNames(const DataType& left, const DataType& right) {
  return std::ranges::equal(left.fields(), right.fields(), {}, &arrow::Field::name,
                            &arrow::Field::name);
}

bool SameMembers(const DataType& left, const DataType& right) {
  return arrow::is_union(left.id()) && left.id() == right.id() && SameNames(left, right) &&
         checked_cast<const arrow::UnionType&>(left).type_codes() ==
             checked_cast<const arrow::UnionType&>(right).type_codes();
}

Result<Data> ConvertConcealed(const Data& data, const TypePtr& type, const std::string& path) {
  const Type::type from = data->type->id(), to = type->id();
  if (data->type->Equals(*type)) return Retype(data, type);
  if (from == Type::NA) return MakeNulls(type, data->length);
  if (from == Type::DICTIONARY && to == Type::DICTIONARY &&
      data->dictionary->type->Equals(*EncodedValueType(*type))) {
    const auto& index_type = checked_cast<const arrow::DictionaryType&>(*type).index_type();
    ARROW_ASSIGN_OR_RAISE(auto out, DictionaryIndices(*data, index_type));
    out->dictionary = data->dictionary;
    return Retype(out, type);
  }
  if (IsEncoded(from)) {
    ARROW_ASSIGN_OR_RAISE(auto values, Decode(data));
    ARROW_ASSIGN_OR_RAISE(values, Conceal(values));
    return ConvertConcealed(values, type, path);
  }
  if (IsEncoded(to)) {
    ARROW_ASSIGN_OR_RAISE(auto values, ConvertConcealed(data, EncodedValueType(*type), path));
    return WithContext(Encode(values, type), DescribePath(path));
  }
  if (from == Type::STRUCT && to == Type::STRUCT) {
    return ConvertChildren(data, type, path, SameNames(*data->type, *type));
  }
  if (IsList(from) && IsList(to)) return ConvertList(data, type, path);
  if (SameMembers(*data->type, *type)) return ConvertChildren(data, type, path, true);
  if (to == Type::NA && CountNulls(*data) == data->length) return MakeNulls(type, data->length);
  if (arrow::is_nested(from) || arrow::is_nested(to) || to == Type::NA) {
    return CannotCast(*data, *type, path);
  }
  return ConvertLeaf(data, type, path);
}

}  // namespace

Result<Data> Convert(const Data& data, const TypePtr& type) {
  if (data->type->Equals(*type)) return Retype(data, type);
  ARROW_ASSIGN_OR_RAISE(auto concealed, Conceal(data));
  return ConvertConcealed(concealed, type, "");
}

Result<Data> Cast(const Data& data, const TypePtr& type) {
  if (data->type->Equals(*type)) return Retype(data, type);
  ARROW_ASSIGN_OR_RAISE(auto out, Convert(data, type));
  const Status status = CheckRequiredFields(out);
  if (status.IsInvalid()) return Status::TypeError("cannot cast: ", status.message());
  ARROW_RETURN_NOT_OK(status);
  return out;
}

}  // namespace nested_arrow
