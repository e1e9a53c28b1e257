#include "nested/variant/shredding.h"

#include "base/bits.h"
#include "base/text.h"
#include "nested/cast.h"
#include "nested/normalize.h"
#include "nested/variant/arrays.h"
#include "nested/variant/from_arrow.h"

namespace nested_arrow::variant {
namespace {

const std::string kMetadata = "metadata", kValue = "value", kTyped = "typed_value";

int IndexOf(const DataType& group, const std::string& name) {
  return checked_cast<const arrow::StructType&>(group).GetFieldIndex(name);
}

bool IsPlainBytes(const TypePtr& encoded) {
  const TypePtr type = DecodedType(encoded);
  return IsBytes(type->id()) && !IsText(type->id()) && !IsVariant(*type);
}

Status CheckGroup(const DataType& group);

Status CheckTyped(const arrow::Field& field) {
  const DataType& type = *field.type();
  const Type::type id = type.id();
  if (id == Type::STRUCT || (IsList(id) && id != Type::MAP)) {
    for (const FieldPtr& member : type.fields()) ARROW_RETURN_NOT_OK(CheckGroup(*member->type()));
    return Status::OK();
  }
  if (id == Type::NA || id == Type::BOOL || arrow::is_signed_integer(id) ||
      arrow::is_floating(id) || arrow::is_decimal(id) || arrow::is_temporal(id) ||
      (IsBytes(id) && !IsVariant(type)) || IsMarkedUuid(field)) {
    return Status::OK();
  }
  return Status::NotImplemented("is a Variant shredded as ", DescribeType(type),
                                ", which Parquet does not allow");
}

Status CheckGroup(const DataType& group) {
  const bool has_parts =
      HasOnlyStoredParts(group) && (IndexOf(group, kValue) >= 0 || IndexOf(group, kTyped) >= 0);
  if (!has_parts) {
    return Status::NotImplemented("is a Variant with a part of type ", DescribeType(group),
                                  ", where Parquet allows only value and typed_value");
  }
  const int typed = IndexOf(group, kTyped);
  return typed < 0 ? Status::OK() : CheckTyped(*group.field(typed));
}

// One `value` and `typed_value`, of which either may be absent. All arrays are concealed.
class Group {
 public:
  explicit Group(const ArrayData& group) {
    if (const int index = IndexOf(*group.type, kValue); index >= 0)
      value_ = group.child_data[index].get();
    const int index = IndexOf(*group.type, kTyped);
    if (index < 0) return;
    typed_ = group.child_data[index].get();
    is_uuid_ = IsMarkedUuid(*group.type->field(index));
    for (const Data& member : typed_->child_data) members_.emplace_back(*member);
  }

  bool HasValue(int64_t i) const { return value_ && !IsNullAt(*value_, i); }
  bool HasTyped(int64_t i) const { return typed_ && !IsNullAt(*typed_, i); }

  Value CheckedValue(int64_t i, const Keys& keys, int64_t max_depth, int64_t depth) const {
    const Value value(keys, BytesAt(*value_, i));
    value.Check(max_depth, depth);
    return value;
  }

  // A value that is missing where one is needed is a Variant null.
  void Add(int64_t i, const Keys& keys, int64_t max_depth, int64_t depth, Builder& out) const {
    const auto rest =
        HasValue(i) ? std::optional(CheckedValue(i, keys, max_depth, depth)) : std::nullopt;
    if (!HasTyped(i)) return rest ? out.Add(*rest) : out.AddNull();
    const DataType& type = *typed_->type;
    if (rest && type.id() != Type::STRUCT) ThrowDamaged("it has both a value and a typed_value");
    if (rest && rest->kind() != Kind::kObject)
      ThrowDamaged("it has shredded fields, but its value is not an object");
    if (!arrow::is_nested(type.id())) return AddLeaf(*typed_, i, is_uuid_, out);
    out.Open();
    if (type.id() != Type::STRUCT) {
      const Run items = ListItemsAt(*typed_, i);
      for (int64_t j = items.start; j < items.start + items.length; ++j) {
        out.StartItem();
        members_[0].Add(j, keys, max_depth, depth + 1, out);
      }
      return out.CloseArray();
    }
    for (int k = 0; k < type.num_fields(); ++k) {
      if (!members_[k].HasValue(i) && !members_[k].HasTyped(i)) continue;
      out.StartField(type.field(k)->name());
      members_[k].Add(i, keys, max_depth, depth + 1, out);
    }
    if (rest) AddUnshreddedFields(*rest, out);
    if (!out.CloseObject()) ThrowDamaged("an object repeats a key");
  }

 private:
  // No writer may put a shredded field here too. Where one has, its shredded form wins.
  void AddUnshreddedFields(const Value& object, Builder& out) const {
    for (const uint32_t k : object.AsWritten()) {
      if (IndexOf(*typed_->type, std::string(object.key(k))) >= 0) continue;
      out.StartField(object.key(k));
      out.Add(object[k]);
    }
  }

  const ArrayData *value_ = nullptr, *typed_ = nullptr;
  bool is_uuid_ = false;
  // The fields of a shredded object, or the items of an array.
  std::vector<Group> members_;
};

class Assembler {
 public:
  Assembler(const ArrayData& stored, int64_t max_depth)
      : metadata_(*stored.child_data[IndexOf(*stored.type, kMetadata)]),
        root_(stored),
        max_depth_(max_depth) {}

  std::string_view SlotAt(int64_t i) {
    if (IsNullAt(metadata_, i)) ThrowDamaged("it has no metadata");
    std::string_view metadata = BytesAt(metadata_, i);
    // The specification's own examples leave out the one offset.
    if (metadata == kNoKeys.substr(0, 2)) metadata = kNoKeys;
    const Keys keys(metadata);
    if (keys.encoded() != checked_) keys.Check();
    checked_ = keys.encoded();
    if (root_.HasValue(i) && !root_.HasTyped(i))
      return slot_.assign(checked_).append(root_.CheckedValue(i, keys, max_depth_, 0).encoded());
    builder_.Reset();
    root_.Add(i, keys, max_depth_, 0, builder_);
    return builder_.Finish();
  }

 private:
  const ArrayData& metadata_;
  const Group root_;
  const int64_t max_depth_;
  std::string_view checked_;
  std::string slot_;
  Builder builder_;
};

}  // namespace

const TypePtr& StoredType() {
  static const auto* type =
      new TypePtr(arrow::struct_({arrow::field(kMetadata, arrow::binary(), false),
                                  arrow::field(kValue, arrow::binary(), false)}));
  return *type;
}

bool HasOnlyStoredParts(const DataType& type) {
  const auto is_part = [&](const FieldPtr& field) {
    const std::string& name = field->name();
    const bool is_encoded = name == kMetadata || name == kValue;
    return (is_encoded ? IsPlainBytes(field->type()) : name == kTyped) && IndexOf(type, name) >= 0;
  };
  return type.id() == Type::STRUCT && type.num_fields() > 0 &&
         std::ranges::all_of(type.fields(), is_part);
}

bool IsStoredForm(const DataType& type) {
  return HasOnlyStoredParts(type) && IndexOf(type, kMetadata) >= 0 && type.num_fields() > 1;
}

Status CheckStoredForm(const DataType& type, const std::string& path) {
  const Status status = CheckGroup(*DecodedType(arrow::struct_(type.fields())));
  if (status.ok()) return status;
  return status.WithMessage(DescribePath(path), " ", status.message(),
                            "; leave it out with select(), or pass a schema of its stored parts");
}

Result<Data> FromStoredForm(const Data& given, const std::string& path, int64_t max_depth,
                            Misfits* misfits) {
  ARROW_RETURN_NOT_OK(CheckStoredForm(*DecodedType(given->type), path));
  ARROW_ASSIGN_OR_RAISE(Data stored, Convert(given, DecodedType(given->type)));
  ARROW_ASSIGN_OR_RAISE(stored, Conceal(stored));
  Assembler assembler(*stored, max_depth);
  const auto assemble = [&] {
    Slots slots;
    for (int64_t i = 0; i < stored->length; ++i) {
      try {
        IsNullAt(*stored, i) ? slots.AddNull() : slots.Add(assembler.SlotAt(i));
      } catch (const Refusal& refusal) {
        if (!misfits || refusal.status.IsCapacityError()) throw;
        (*misfits)[i] = true;
        slots.AddNull();
      }
    }
    return slots.Finish();
  };
  return WithContext(CatchingRefusal(assemble), DescribePath(path));
}

Result<Data> ToStoredForm(const ArrayData& variants) {
  Slots metadata, values;
  for (int64_t i = 0; i < variants.length; ++i) {
    // Some readers look under a null, so a Variant null lies there.
    const std::string_view slot =
        IsNullAt(variants, i) ? std::string_view("\x01\x00\x00\x00", 4) : BytesAt(variants, i);
    const std::string_view keys = Keys(slot).encoded();
    metadata.Add(keys);
    values.Add(slot.substr(keys.size()));
  }
  DataVector parts(2);
  ARROW_ASSIGN_OR_RAISE(parts[0], metadata.Finish(arrow::binary()));
  ARROW_ASSIGN_OR_RAISE(parts[1], values.Finish(arrow::binary()));
  ARROW_ASSIGN_OR_RAISE(auto valid,
                        SliceBits(variants.buffers[0], variants.offset, variants.length));
  return ArrayData::Make(StoredType(), variants.length, {valid}, std::move(parts));
}

}  // namespace nested_arrow::variant
