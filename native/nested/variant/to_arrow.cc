#include "nested/variant/to_arrow.h"

#include "base/bits.h"
#include "base/text.h"
#include "nested/chunks.h"
#include "nested/gather.h"
#include "nested/normalize.h"
#include "nested/variant/arrays.h"
#include "nested/variant/from_arrow.h"
#include "nested/variant/shredding.h"
#include "variant/json.h"

namespace nested_arrow::variant {
namespace {

// The Arrow type of a primitive that is not null.
TypePtr TypeOf(const Value& value) {
  const Kind kind = value.kind();
  if (IsInteger(kind)) return arrow::int64();
  if (IsDecimal(kind)) return arrow::decimal128(kMaxDecimalDigits, value.decimal().scale);
  switch (kind) {
    case Kind::kTrue:
    case Kind::kFalse:
      return arrow::boolean();
    case Kind::kDouble:
      return arrow::float64();
    case Kind::kFloat:
      return arrow::float32();
    case Kind::kString:
      return arrow::utf8();
    case Kind::kBinary:
      return arrow::binary();
    case Kind::kUuid:
      return UuidType();
    case Kind::kDate:
      return arrow::date32();
    case Kind::kTime:
      return arrow::time64(arrow::TimeUnit::MICRO);
    default:
      return arrow::timestamp(CountsNanos(kind) ? arrow::TimeUnit::NANO : arrow::TimeUnit::MICRO,
                              IsInUtc(kind) ? "UTC" : "");
  }
}

// The values of a column that have one Arrow type.
struct Alike {
  TypePtr type;
  std::vector<int64_t> rows;
  // The bytes of each as its type has them, which for a fixed width is the array's buffer.
  Slots values;

  void Add(const Value& value) {
    const auto add = [&](auto raw) {
      values.Add({reinterpret_cast<const char*>(&raw), sizeof(raw)});
    };
    if (IsInteger(value.kind())) return add(value.integer());
    if (IsDecimal(value.kind())) return add(value.decimal().unscaled);
    if (type->id() == Type::BOOL) return add(value.kind() == Kind::kTrue);
    values.Add(value.bytes());
  }

  Result<Data> Finish() {
    ARROW_ASSIGN_OR_RAISE(Data data, values.Finish(type));
    if (IsBytes(type->id())) return data;
    BufferPtr bytes = data->buffers[2];
    if (type->id() == Type::BOOL) {
      ARROW_ASSIGN_OR_RAISE(
          bytes, MakeBits(data->length, [&](int64_t i) { return data->buffers[2]->data()[i]; }));
    }
    return ArrayData::Make(type, data->length, {nullptr, bytes}, 0);
  }
};

// A number that values share if they have one Arrow type.
int TypeNumber(const Value& value) {
  const Kind kind = value.kind();
  if (IsDecimal(kind)) return -1 - value.decimal().scale;
  return static_cast<int>(IsInteger(kind)        ? Kind::kInt64
                          : kind == Kind::kFalse ? Kind::kTrue
                                                 : kind);
}

class Unpacking {
 public:
  Unpacking(const ArrayData& variants, const TypePtr& type, const std::string& path,
            Misfits* misfits, CastAny cast)
      : variants_(variants), type_(type), path_(path), misfits_(misfits), cast_(cast) {}

  Result<Data> Run() {
    const Type::type id = type_->id();
    if (arrow::is_union(id)) return CannotCast(variants_, *type_, path_);
    if (id != Type::STRUCT && !IsList(id)) return ToLeaves();
    ARROW_ASSIGN_OR_RAISE(Data opened, IsStoredForm(*type_) ? ToStored()
                                       : id == Type::STRUCT ? OpenAsStructs()
                                                            : OpenAsLists());
    ARROW_ASSIGN_OR_RAISE(opened, Conceal(opened));
    return cast_(opened, type_, path_, misfits_);
  }

 private:
  void Refuse(int64_t i, std::string_view reason = "") const {
    if (misfits_) return void((*misfits_)[i] = true);
    std::string found;
    AppendJson(ValueAt(variants_, i), found);
    throw Refusal(CannotCast(variants_, *type_, path_, ": found ", Printable(found, 60),
                             reason.empty() ? "" : ": ", reason));
  }

  std::optional<Value> ContainerAt(int64_t i, Kind kind) const {
    const auto value = PresentValueAt(variants_, i);
    if (!value || value->kind() == kind) return value;
    Refuse(i, kind == Kind::kObject ? "it is not an object" : "it is not an array");
    return std::nullopt;
  }

  Result<Data> ToStored() const {
    if (checked_cast<const arrow::StructType&>(*type_).GetFieldByName("value"))
      return ToStoredForm(variants_);
    return CannotCast(variants_, *type_, path_, ": the stored form needs the field \"value\"");
  }

  // These two open one level, and leave Variants inside it.
  Result<Data> OpenAsStructs() const {
    std::vector<Slots> members(type_->num_fields());
    const auto open = [&](int64_t i) {
      const auto object = ContainerAt(i, Kind::kObject);
      for (int k = 0; k < type_->num_fields(); ++k)
        members[k].AddPart(object ? object->Find(type_->field(k)->name()) : std::nullopt);
      return object.has_value();
    };
    ARROW_ASSIGN_OR_RAISE(const BufferPtr valid, MakeBits(variants_.length, open));
    FieldVector fields;
    DataVector children;
    for (int k = 0; k < type_->num_fields(); ++k) {
      fields.push_back(arrow::field(type_->field(k)->name(), VariantType()));
      ARROW_ASSIGN_OR_RAISE(children.emplace_back(), members[k].Finish());
    }
    return ArrayData::Make(arrow::struct_(fields), variants_.length, {valid}, std::move(children));
  }

  Result<Data> OpenAsLists() const {
    const bool is_map = type_->id() == Type::MAP;
    Slots keys, items;
    std::vector<int64_t> ends{0};
    const auto open = [&](int64_t i) {
      const auto list = ContainerAt(i, is_map ? Kind::kObject : Kind::kArray);
      if (list && is_map) {
        for (const uint32_t k : list->AsWritten()) {
          keys.Add(list->key(k));
          items.AddPart((*list)[k]);
        }
      } else if (list) {
        for (uint32_t k = 0; k < list->size(); ++k) items.AddPart((*list)[k]);
      }
      ends.push_back(items.length());
      return list.has_value();
    };
    ARROW_ASSIGN_OR_RAISE(const BufferPtr valid, MakeBits(variants_.length, open));
    ARROW_ASSIGN_OR_RAISE(const Data offsets, MakeIntegers(arrow::int32(), ends));
    ARROW_ASSIGN_OR_RAISE(Data child, items.Finish());
    const TypePtr type = is_map ? arrow::map(arrow::utf8(), child->type) : arrow::list(child->type);
    if (is_map) {
      ARROW_ASSIGN_OR_RAISE(const Data names, keys.Finish(arrow::utf8()));
      child = MakeBatch(type->field(0)->type(), names->length, {names, child});
    }
    return ArrayData::Make(type, variants_.length, {valid, offsets->buffers[1]}, {child});
  }

  void Sort(int64_t i, const Value& value, std::map<int, Alike>& groups) const {
    const bool as_json = IsContainer(value.kind());
    if (as_json && !IsText(type_->id())) return Refuse(i);
    Alike& group = groups[as_json ? static_cast<int>(Kind::kString) : TypeNumber(value)];
    if (!group.type) group.type = as_json ? arrow::utf8() : TypeOf(value);
    group.rows.push_back(i);
    if (!as_json) return group.Add(value);
    std::string text;
    AppendJson(value, text);
    group.values.Add(text);
  }

  Result<Data> ConvertGroup(Alike& group) const {
    ARROW_ASSIGN_OR_RAISE(const Data values, group.Finish());
    Misfits misfits(values->length);
    const auto converted = cast_(values, type_, path_, misfits_ ? &misfits : nullptr);
    if (!misfits_ || !(converted.ok() || converted.status().IsTypeError())) return converted;
    for (int64_t j = 0; j < values->length; ++j) {
      if (misfits[j] || !converted.ok()) Refuse(group.rows[j]);
    }
    return converted.ok() ? converted : MakeNulls(type_, values->length);
  }

  Result<Data> ToLeaves() const {
    std::map<int, Alike> groups;
    for (int64_t i = 0; i < variants_.length; ++i) {
      if (const auto value = PresentValueAt(variants_, i)) Sort(i, *value, groups);
    }
    if (groups.empty()) return MakeNulls(type_, variants_.length);
    DataVector parts;
    PoolVector<int64_t> picks(variants_.length, -1);
    int64_t next = 0;
    for (auto& [number, group] : groups) {
      ARROW_ASSIGN_OR_RAISE(parts.emplace_back(), ConvertGroup(group));
      for (const int64_t row : group.rows) picks[row] = next++;
    }
    if (parts[0]->length == variants_.length) return parts[0];
    ARROW_ASSIGN_OR_RAISE(const Data all, Concatenate(type_, parts));
    return Gather(all, Selection(std::move(picks), true));
  }

  const ArrayData& variants_;
  const TypePtr& type_;
  const std::string& path_;
  Misfits* misfits_;
  CastAny cast_;
};

}  // namespace

Result<Data> AsJsonIfMarked(const Data& data, const arrow::Field& field) {
  if (!IsVariant(*data->type) || !IsText(DecodedType(field.type())->id()) ||
      !HoldsJsonText(field)) {
    return data;
  }
  return CatchingRefusal([&] {
    Slots texts;
    std::string text;
    for (int64_t i = 0; i < data->length; ++i, text.clear()) {
      if (!IsNullAt(*data, i)) AppendJson(ValueAt(*data, i), text);
      text.empty() ? texts.AddNull() : texts.Add(text);
    }
    return texts.Finish(arrow::utf8());
  });
}

Result<Data> CastFromVariants(const Data& variants, const TypePtr& type, const std::string& path,
                              Misfits* misfits, CastAny cast) {
  return CatchingRefusal([&] { return Unpacking(*variants, type, path, misfits, cast).Run(); });
}

}  // namespace nested_arrow::variant
