#include "nested/variant/arrays.h"

#include "variant/key.h"

namespace nested_arrow::variant {

std::optional<Value> PresentValueAt(const ArrayData& variants, int64_t i) {
  if (IsNullAt(variants, i)) return std::nullopt;
  const Value value = ValueAt(variants, i);
  return value.kind() == Kind::kNull ? std::nullopt : std::optional(value);
}

void Slots::Add(std::string_view bytes) {
  Status status = CheckOffsetRange<int32_t>(slots_.value_data_length() + bytes.size());
  if (status.ok()) status = slots_.Append(bytes);
  if (!status.ok()) throw Refusal(status);
}

void Slots::AddNull() {
  if (const Status status = slots_.AppendNull(); !status.ok()) throw Refusal(status);
}

void Slots::AddPart(const std::optional<Value>& part) {
  if (!part || part->kind() == Kind::kNull) return AddNull();
  builder_.Add(*part);
  Add(builder_.Finish());
}

Result<Data> Slots::Finish(const TypePtr& type) {
  Data data;
  ARROW_RETURN_NOT_OK(slots_.FinishInternal(&data));
  data->type = type;
  return data;
}

Result<Data> ExchangeFields(const Data& data, const TypePtr& type, const Exchange& exchange,
                            const std::string& path) {
  if (!HoldsVariant(*data->type) && !HoldsVariant(*type)) return Retype(data, type);
  if (IsVariant(*data->type) != IsVariant(*type)) return exchange(data, path);
  Data out = data->Copy();
  out->type = type;
  for (int i = 0; i < type->num_fields(); ++i) {
    ARROW_ASSIGN_OR_RAISE(out->child_data[i],
                          ExchangeFields(data->child_data[i], type->field(i)->type(), exchange,
                                         ChildPath(path, *type, i)));
  }
  if (data->dictionary) {
    ARROW_ASSIGN_OR_RAISE(
        out->dictionary, ExchangeFields(data->dictionary, EncodedValueType(*type), exchange, path));
  }
  return out;
}

Status CheckValues(const ArrayData& data) {
  for (const Data& child : data.child_data) ARROW_RETURN_NOT_OK(CheckValues(*child));
  if (data.dictionary) return CheckValues(*data.dictionary);
  if (!IsVariant(*data.type)) return Status::OK();
  return CatchingRefusal([&] {
    for (int64_t i = 0; i < data.length; ++i) {
      if (!IsNullAt(data, i)) CheckSlot(BytesAt(data, i));
    }
    return Status::OK();
  });
}

Result<Data> WithKeysForValues(const Data& data) {
  if (!HoldsVariant(*data->type)) return data;
  const auto as_binary = [](const FieldPtr& field, const std::string&) {
    return IsVariant(*field->type()) ? field->WithType(arrow::binary()) : field;
  };
  const auto to_keys = [](const Data& variants, const std::string&) {
    Slots keys;
    std::string key;
    for (int64_t i = 0; i < variants->length; ++i, key.clear()) {
      const auto value = PresentValueAt(*variants, i);
      if (value) AppendKey(*value, key);
      keys.Add(key);
    }
    return keys.Finish(arrow::binary());
  };
  ARROW_ASSIGN_OR_RAISE(const TypePtr type, IsVariant(*data->type)
                                                ? arrow::binary()
                                                : RewriteFields(data->type, as_binary));
  return CatchingRefusal([&] { return ExchangeFields(data, type, to_keys); });
}

}  // namespace nested_arrow::variant
