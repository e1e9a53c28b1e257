#include "nested/cast.h"

#include <arrow/array/builder_binary.h>

#include "base/bits.h"
#include "nested/checks.h"
#include "nested/chunks.h"
#include "nested/encoded.h"
#include "nested/gather.h"
#include "nested/leaf_cast.h"
#include "nested/lists.h"
#include "nested/normalize.h"
#include "nested/unify.h"
#include "nested/variant/from_arrow.h"
#include "nested/variant/to_arrow.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

// Without `misfits`, a value that does not convert is an error. With them, its slot is marked and
// holds anything.
Result<Data> ConvertConcealed(const Data& data, const TypePtr& type, const std::string& path,
                              Misfits* misfits);

Result<Data> ConvertToField(const Data& data, const arrow::Field& field, const std::string& path,
                            Misfits* misfits) {
  ARROW_ASSIGN_OR_RAISE(const Data values, variant::AsJsonIfMarked(data, field));
  return ConvertConcealed(values, field.type(), path, misfits);
}

// The misfits of a child whose slots are not those of its parent.
class ChildMisfits {
 public:
  ChildMisfits(Misfits* parent, const ArrayData& child)
      : parent_(parent), slots_(parent ? child.length : 0) {}

  Misfits* get() { return parent_ ? &slots_ : nullptr; }

  // `slots_of(i)` is the run of the child that slot `i` of the parent holds.
  template <typename SlotsOf>
  void PassUp(SlotsOf slots_of) const {
    if (std::ranges::find(slots_, true) == slots_.end()) return;
    for (int64_t i = 0; i < std::ssize(*parent_); ++i) {
      const Run run = slots_of(i);
      for (int64_t j = 0; j < run.length; ++j) {
        if (slots_[run.start + j]) (*parent_)[i] = true;
      }
    }
  }

 private:
  Misfits* parent_;
  Misfits slots_;
};

Result<Data> ConvertChildren(const Data& data, const TypePtr& type, const std::string& path,
                             bool by_position, Misfits* misfits) {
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
    if (sources.empty()) {
      ARROW_ASSIGN_OR_RAISE(out->child_data[i], MakeNulls(field->type(), data->length));
      continue;
    }
    const Data& child = data->child_data[sources[0]];
    ChildMisfits inner(misfits, *child);
    ARROW_ASSIGN_OR_RAISE(out->child_data[i],
                          ConvertToField(child, *field, child_path, inner.get()));
    inner.PassUp([&](int64_t slot) {
      if (type->id() == Type::STRUCT) return Run{slot, 1};
      const Variant variant = VariantAt(*data, slot);
      return Run{variant.index, variant.child == i};
    });
  }
  return out;
}

Result<Data> ToFixedSizeList(const Data& data, const TypePtr& type, const std::string& path,
                             Misfits* misfits) {
  const int64_t size = ListSize(*type);
  const Validity valid(*data);
  Selection slots;
  for (int64_t i = 0; i < data->length; ++i) {
    const Run items = valid[i] ? ListItemsAt(*data, i) : Run{-1, size};
    if (items.length != size) {
      if (!misfits) return CannotCast(*data, *type, path, ": a list has ", items.length, " items");
      (*misfits)[i] = true;
    }
    slots.Add(items.length == size ? items.start : -1, size);
  }
  ARROW_ASSIGN_OR_RAISE(auto items, SliceOrGather(data->child_data[0], slots));
  ChildMisfits inner(misfits, *items);
  ARROW_ASSIGN_OR_RAISE(items, ConvertToField(items, *type->field(0), path + "[]", inner.get()));
  inner.PassUp([&](int64_t i) { return Run{i * size, size}; });
  return ArrayData::Make(type, data->length, {data->buffers[0]}, {items}, data->GetNullCount());
}

// Writers disagree on the names of a map's key and value, so those go by position.
bool AreEntriesOf(const DataType& items, const DataType& list) {
  return list.id() == Type::MAP && items.id() == Type::STRUCT && items.num_fields() == 2 &&
         items.field(1)->name() != list.field(0)->type()->field(0)->name();
}

Result<Data> ConvertList(const Data& data, const TypePtr& type, const std::string& path,
                         Misfits* misfits) {
  if (type->id() == Type::FIXED_SIZE_LIST) return ToFixedSizeList(data, type, path, misfits);
  const TypePtr& item_type = type->field(0)->type();
  ARROW_ASSIGN_OR_RAISE(auto items, FlattenList(data));
  ARROW_ASSIGN_OR_RAISE(items, Normalize(items));
  const bool entries = AreEntriesOf(*items->type, *type);
  ChildMisfits inner(misfits, *items);
  ARROW_ASSIGN_OR_RAISE(items,
                        entries ? ConvertChildren(items, item_type, path + "[]", true, inner.get())
                                : ConvertToField(items, *type->field(0), path + "[]", inner.get()));
  if (type->id() == Type::MAP &&
      (CountNulls(*items) > 0 || CountNulls(*items->child_data[0]) > 0)) {
    if (!misfits) return CannotCast(*data, *type, path, ": a map cannot hold a null entry or key");
    for (int64_t i = 0; i < items->length; ++i) {
      if (IsNullAt(*items, i) || IsNullAt(*items->child_data[0], i)) (*inner.get())[i] = true;
    }
  }
  inner.PassUp([&, next = int64_t{0}](int64_t i) mutable {
    const int64_t length = IsNullAt(*data, i) ? 0 : ListItemsAt(*data, i).length;
    return Run{std::exchange(next, next + length), length};
  });
  if (type->id() != data->type->id()) return RebuildList(*data, type, std::move(items));
  Data out = data->Copy();
  out->type = type;
  out->child_data = {std::move(items)};
  return out;
}

// An object that had no keys where its type was inferred has become one or the other.
Result<Data> ConvertEmptyObjects(const Data& data, const TypePtr& type, const std::string& path,
                                 Misfits* misfits) {
  if (type->id() == Type::MAP) {
    ARROW_ASSIGN_OR_RAISE(auto nulls, MakeNulls(type, data->length));
    Data maps = nulls->Copy();
    maps->buffers[0] = data->buffers[0];
    maps->null_count = data->GetNullCount();
    return maps;
  }
  const Data objects =
      ArrayData::Make(arrow::struct_({}), data->length, {data->buffers[0]}, data->GetNullCount());
  return ConvertChildren(objects, type, path, false, misfits);
}

// An entry for each field that is not null, since a missing key became a null when it was read.
Result<Data> StructToMap(const Data& data, const TypePtr& type, const std::string& path,
                         Misfits* misfits) {
  const auto& map = checked_cast<const arrow::MapType&>(*type);
  arrow::LargeStringBuilder names{Pool()};
  DataVector columns;
  for (int i = 0; i < data->type->num_fields(); ++i) {
    ARROW_RETURN_NOT_OK(names.Append(data->type->field(i)->name()));
    ChildMisfits inner(misfits, *data->child_data[i]);
    ARROW_ASSIGN_OR_RAISE(columns.emplace_back(),
                          ConvertConcealed(data->child_data[i], map.item_type(),
                                           ChildPath(path, *data->type, i), inner.get()));
    inner.PassUp([](int64_t slot) { return Run{slot, 1}; });
  }
  Selection key_slots, value_slots;
  arrow::TypedBufferBuilder<int32_t> offsets{Pool()};
  ARROW_RETURN_NOT_OK(offsets.Append(0));
  for (int64_t row = 0; row < data->length; ++row) {
    for (int i = 0; i < std::ssize(columns) && !IsNullAt(*data, row); ++i) {
      if (IsNullAt(*data->child_data[i], row)) continue;
      key_slots.Add(i, 1);
      value_slots.Add(i * data->length + row, 1);
    }
    ARROW_RETURN_NOT_OK(CheckOffsetRange<int32_t>(key_slots.length()));
    ARROW_RETURN_NOT_OK(offsets.Append(static_cast<int32_t>(key_slots.length())));
  }
  Data keys;
  ARROW_RETURN_NOT_OK(names.FinishInternal(&keys));
  ARROW_ASSIGN_OR_RAISE(keys, Convert(keys, map.key_type()));
  ARROW_ASSIGN_OR_RAISE(keys, Gather(keys, key_slots));
  ARROW_ASSIGN_OR_RAISE(auto values, Concatenate(map.item_type(), columns));
  ARROW_ASSIGN_OR_RAISE(values, Gather(values, value_slots));
  ARROW_ASSIGN_OR_RAISE(auto ends, offsets.Finish());
  return ArrayData::Make(type, data->length, {data->buffers[0], ends},
                         {MakeBatch(map.value_type(), keys->length, {keys, values})},
                         data->GetNullCount());
}

bool TakesFieldsAsEntries(const DataType& type) {
  const auto* map = dynamic_cast<const arrow::MapType*>(&type);
  return map && IsText(map->key_type()->id()) && !map->keys_sorted();
}

bool SameNames(const DataType& left, const DataType& right) {
  return std::ranges::equal(left.fields(), right.fields(), {}, &arrow::Field::name,
                            &arrow::Field::name);
}

// Whether every value of one string or binary type is a value of the other.
bool HoldsSameBytes(const DataType& from, const DataType& to) {
  if (IsVariant(from) || IsVariant(to)) return false;
  return IsBytes(from.id()) && IsBytes(to.id()) && (IsText(from.id()) || !IsText(to.id()));
}

bool SameMembers(const DataType& left, const DataType& right) {
  return arrow::is_union(left.id()) && left.id() == right.id() && SameNames(left, right) &&
         checked_cast<const arrow::UnionType&>(left).type_codes() ==
             checked_cast<const arrow::UnionType&>(right).type_codes();
}

Result<Data> ConvertConcealed(const Data& data, const TypePtr& type, const std::string& path,
                              Misfits* misfits) {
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
  if (from == Type::DICTIONARY && to == Type::DICTIONARY &&
      HoldsSameBytes(*data->dictionary->type, *EncodedValueType(*type))) {
    // Encoding anew would lose the dictionary's order, and its unused values.
    const auto& source = checked_cast<const arrow::DictionaryType&>(*data->type);
    Data out = data->Copy();
    out->type = arrow::dictionary(source.index_type(), EncodedValueType(*type));
    ARROW_ASSIGN_OR_RAISE(out->dictionary, Convert(data->dictionary, EncodedValueType(*type)));
    return ConvertConcealed(out, type, path, misfits);
  }
  if (IsEncoded(from)) {
    ARROW_ASSIGN_OR_RAISE(auto values, Decode(data));
    ARROW_ASSIGN_OR_RAISE(values, Conceal(values));
    return ConvertConcealed(values, type, path, misfits);
  }
  if (IsEncoded(to)) {
    ARROW_ASSIGN_OR_RAISE(auto values,
                          ConvertConcealed(data, EncodedValueType(*type), path, misfits));
    return WithContext(Encode(values, type), DescribePath(path));
  }
  if (IsVariant(*type)) return variant::CastToVariants(data, path, misfits);
  if (IsVariant(*data->type) && to != Type::NA)
    return variant::CastFromVariants(data, type, path, misfits, ConvertConcealed);
  if (from == Type::STRUCT && to == Type::STRUCT) {
    return ConvertChildren(data, type, path, SameNames(*data->type, *type), misfits);
  }
  if (IsList(from) && IsList(to)) return ConvertList(data, type, path, misfits);
  if (IsEmptyObject(*data->type) && (to == Type::STRUCT || to == Type::MAP))
    return ConvertEmptyObjects(data, type, path, misfits);
  if (from == Type::STRUCT && TakesFieldsAsEntries(*type))
    return StructToMap(data, type, path, misfits);
  if (SameMembers(*data->type, *type)) return ConvertChildren(data, type, path, true, misfits);
  if (to == Type::NA && (misfits || CountNulls(*data) == data->length)) {
    for (int64_t i = 0; misfits && i < data->length; ++i) (*misfits)[i] = !IsNullAt(*data, i);
    return MakeNulls(type, data->length);
  }
  if (arrow::is_nested(from) || arrow::is_nested(to) || to == Type::NA) {
    return CannotCast(*data, *type, path);
  }
  return ConvertLeaf(data, type, path, misfits);
}

}  // namespace

Result<Data> Convert(const Data& data, const TypePtr& type) {
  if (data->type->Equals(*type)) return Retype(data, type);
  ARROW_ASSIGN_OR_RAISE(auto concealed, Conceal(data));
  return ConvertConcealed(concealed, type, "", nullptr);
}

Result<Data> TryConvert(const Data& data, const TypePtr& type) {
  if (data->type->Equals(*type)) return Retype(data, type);
  ARROW_ASSIGN_OR_RAISE(auto concealed, Conceal(data));
  Misfits misfits(data->length);
  ARROW_ASSIGN_OR_RAISE(auto out, ConvertConcealed(concealed, type, "", &misfits));
  if (!arrow::is_nested(DecodedType(type)->id())) return out;
  ARROW_ASSIGN_OR_RAISE(out, WithoutMisfits(out, misfits));
  return Conceal(out);
}

Status CheckFieldsAreKnown(const DataType& from, const DataType& to, const std::string& path) {
  if (IsEncoded(from.id())) return CheckFieldsAreKnown(*EncodedValueType(from), to, path);
  if (IsEncoded(to.id())) return CheckFieldsAreKnown(from, *EncodedValueType(to), path);
  const auto by_position = [](const DataType& left, const DataType& right, const std::string& at) {
    for (int i = 0; i < left.num_fields(); ++i) {
      ARROW_RETURN_NOT_OK(CheckFieldsAreKnown(*left.field(i)->type(), *right.field(i)->type(),
                                              ChildPath(at, left, i)));
    }
    return Status::OK();
  };
  if (IsList(from.id()) && IsList(to.id())) {
    const DataType& items = *from.field(0)->type();
    return AreEntriesOf(items, to) ? by_position(items, *to.field(0)->type(), path + "[]")
                                   : by_position(from, to, path);
  }
  if (SameMembers(from, to)) return by_position(from, to, path);
  if (from.id() == Type::STRUCT && TakesFieldsAsEntries(to)) {
    for (int i = 0; i < from.num_fields(); ++i) {
      ARROW_RETURN_NOT_OK(CheckFieldsAreKnown(*from.field(i)->type(),
                                              *to.field(0)->type()->field(1)->type(),
                                              ChildPath(path, from, i)));
    }
  }
  if (from.id() != Type::STRUCT || to.id() != Type::STRUCT) return Status::OK();
  if (SameNames(from, to)) return by_position(from, to, path);
  for (int i = 0; i < from.num_fields(); ++i) {
    const auto known =
        checked_cast<const arrow::StructType&>(to).GetAllFieldsByName(from.field(i)->name());
    const std::string child_path = ChildPath(path, from, i);
    if (known.empty()) {
      return Status::TypeError("the schema has no ", DescribePath(child_path),
                               "; add it, or pass unknownFields: 'ignore'");
    }
    ARROW_RETURN_NOT_OK(CheckFieldsAreKnown(*from.field(i)->type(), *known[0]->type(), child_path));
  }
  return Status::OK();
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
