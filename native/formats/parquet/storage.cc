#include "formats/parquet/storage.h"

#include "base/bits.h"
#include "base/iso8601.h"
#include "formats/parquet/dictionaries.h"
#include "formats/writer.h"
#include "nested/layout.h"

namespace nested_arrow {
namespace {

Result<FieldPtr> StorageField(const FieldPtr& field, const std::string& path) {
  TypePtr type = field->type();
  if (IsOrderedDictionary(*type) && IsPageDictionary(*type)) return field;
  if (IsEncoded(type->id())) type = DecodedType(type);
  const Type::type id = type->id();
  if (id == Type::STRUCT && type->num_fields() == 0) {
    return CannotStore("Parquet", path, *type,
                       "a struct needs a field, so leave it out with select() or write Arrow");
  }
  const auto* decimal = dynamic_cast<const arrow::DecimalType*>(type.get());
  if (arrow::is_union(id) || (id == Type::FIXED_SIZE_BINARY && type->byte_width() == 0) ||
      (decimal && (decimal->scale() < 0 || decimal->scale() > decimal->precision()))) {
    return CannotStore("Parquet", path, *type,
                       "cast it, leave it out with select(), or write Arrow");
  }
  if (id == Type::STRING_VIEW) type = arrow::large_utf8();
  if (id == Type::BINARY_VIEW) type = arrow::large_binary();
  if (id == Type::FIXED_SIZE_LIST || arrow::is_list_view(id))
    type = arrow::large_list(type->field(0));
  return field->WithType(type)->WithNullable(field->nullable() || id == Type::NA);
}

bool IsLeaf(const DataType& type) { return type.num_fields() == 0 && type.id() != Type::STRUCT; }

// Parquet keeps only as many bytes of a decimal as its precision calls for. The rest must repeat
// the sign.
template <typename Word>
bool DecimalsFit(const ArrayData& leaf) {
  constexpr int kWordBits = 8 * sizeof(Word);
  const int words = leaf.type->bit_width() / kWordBits;
  const int precision = checked_cast<const arrow::DecimalType&>(*leaf.type).precision();
  const int sign_bit = 8 * arrow::DecimalType::DecimalSize(precision) - 1;
  const Validity valid(leaf);
  const uint8_t* value = leaf.GetValues<uint8_t>(1, leaf.offset * words * sizeof(Word));
  for (int64_t i = 0; i < leaf.length; ++i, value += words * sizeof(Word)) {
    const auto word = [&](int j) { return LoadUnaligned<Word>(value + j * sizeof(Word)); };
    const Word sign = word(words - 1) >> (kWordBits - 1);
    Word differences = word(sign_bit / kWordBits) >> sign_bit % kWordBits ^ sign;
    for (int j = sign_bit / kWordBits + 1; j < words; ++j) differences |= word(j) ^ sign;
    if (differences && valid[i]) return false;
  }
  return true;
}

bool AreWholeDays(const ArrayData& leaf) {
  const Validity valid(leaf);
  const int64_t* values = leaf.GetValues<int64_t>(1);
  for (int64_t i = 0; i < leaf.length; ++i) {
    const auto days = static_cast<int32_t>(values[i] / kMillisPerDay);
    if (valid[i] && days * kMillisPerDay != values[i]) return false;
  }
  return true;
}

}  // namespace

Result<TypePtr> ParquetStorageType(const TypePtr& row_type) {
  return RewriteFields(row_type, StorageField);
}

Status CheckStorable(const ArrayData& data, const std::string& path) {
  const DataType& type = *data.type;
  if (arrow::is_decimal(type.id()) &&
      !(type.id() == Type::DECIMAL32 ? DecimalsFit<int32_t>(data) : DecimalsFit<int64_t>(data))) {
    return CannotStore("Parquet", path, type,
                       "a value has more digits than that, so cast it to a higher precision");
  }
  if (type.id() == Type::DATE64 && !AreWholeDays(data)) {
    return CannotStore("Parquet", path, type,
                       "a value is not a whole day, so cast it to a timestamp");
  }
  for (int i = 0; i < type.num_fields(); ++i) {
    ARROW_RETURN_NOT_OK(CheckStorable(*data.child_data[i], ChildPath(path, type, i)));
  }
  return Status::OK();
}

int CountLeaves(const DataType& type) {
  if (IsEncoded(type.id())) return CountLeaves(*EncodedValueType(type));
  int count = IsLeaf(type);
  for (const auto& field : type.fields()) count += CountLeaves(*field->type());
  return count;
}

int LeavesBefore(const DataType& type, std::span<const int> field) {
  if (field.empty()) return 0;
  int count = LeavesBefore(*type.field(field[0])->type(), field.subspan(1));
  for (int i = 0; i < field[0]; ++i) count += CountLeaves(*type.field(i)->type());
  return count;
}

Result<TypePtr> RewriteLeaves(const TypePtr& type, const FieldRewrite& rewrite) {
  return RewriteFields(type, [&](const FieldPtr& field, const std::string& path) {
    return IsLeaf(*field->type()) ? rewrite(field, path) : field;
  });
}

FieldVector LeafFields(const DataType& type) {
  FieldVector leaves;
  for (const auto& field : type.fields()) {
    if (IsLeaf(*field->type())) leaves.push_back(field);
    std::ranges::move(LeafFields(*field->type()), std::back_inserter(leaves));
  }
  return leaves;
}

void CollectLeaves(const Data& data, DataVector& out) {
  if (IsLeaf(*data->type)) out.push_back(data);
  for (const auto& child : data->child_data) CollectLeaves(child, out);
}

}  // namespace nested_arrow
