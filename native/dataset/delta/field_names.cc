#include "dataset/delta/field_names.h"

#include <arrow/compute/exec.h>
#include <arrow/scalar.h>
#include <arrow/util/key_value_metadata.h>
#include <arrow/util/string.h>

#include "base/text.h"
#include "expr/kernel.h"
#include "formats/parquet/annotations.h"
#include "values/types.h"

namespace nested_arrow::delta {
namespace {

using FieldKey = std::string (*)(const arrow::Field&);

// For each field of `type`, the position of its own in `physical`, or -1. The keys are tried in
// turn, and one counts only where it is unique on both sides.
std::vector<int> Matches(const DataType& type, const DataType& physical,
                         std::span<const FieldKey> keys) {
  std::vector<int> matches(type.num_fields(), -1);
  std::vector<bool> is_taken(physical.num_fields());
  for (const FieldKey key_of : keys) {
    std::unordered_map<std::string, std::array<std::vector<int>, 2>> sides;
    for (int i = 0; i < type.num_fields(); ++i) {
      if (matches[i] < 0) sides[key_of(*type.field(i))][0].push_back(i);
    }
    for (int i = 0; !sides.empty() && i < physical.num_fields(); ++i) {
      if (!is_taken[i]) sides[key_of(*physical.field(i))][1].push_back(i);
    }
    for (const auto& [key, both] : sides) {
      if (both[0].size() != 1 || both[1].size() != 1) continue;
      matches[both[0][0]] = both[1][0];
      is_taken[both[1][0]] = true;
    }
  }
  return matches;
}

TypePtr Renamed(const TypePtr& type, const DataType& logical, const DataType& physical,
                ColumnMapping mapping, bool is_entry = false) {
  FieldVector fields = type->fields();
  const auto descend = [&](FieldPtr& field, int index) {
    field = field->WithType(Renamed(field->type(), *logical.field(index)->type(),
                                    *physical.field(index)->type(), mapping,
                                    logical.id() == Type::MAP));
  };
  const bool are_structs = type->id() == Type::STRUCT && logical.id() == Type::STRUCT;
  if ((IsList(type->id()) && IsList(logical.id())) || (are_structs && is_entry)) {
    for (int i = 0; i < std::min(type->num_fields(), logical.num_fields()); ++i)
      descend(fields[i], i);
    return WithFields(type, fields);
  }
  if (!are_structs) return type;
  static constexpr FieldKey kById[] = {FieldIdOf};
  static constexpr FieldKey kByName[] = {
      [](const arrow::Field& field) { return field.name(); },
      [](const arrow::Field& field) { return LowerCase(field.name()); }};
  const std::vector<int> matches = mapping == ColumnMapping::kId
                                       ? Matches(*type, physical, kById)
                                       : Matches(*type, physical, kByName);
  const auto& names = checked_cast<const arrow::StructType&>(logical);
  for (size_t i = 0; i < fields.size(); ++i) {
    std::string name = matches[i] < 0 ? fields[i]->name() : logical.field(matches[i])->name();
    if (matches[i] >= 0) descend(fields[i], matches[i]);
    while (matches[i] < 0 && mapping != ColumnMapping::kNone && names.GetFieldIndex(name) >= 0)
      name += " (dropped)";
    fields[i] = fields[i]->WithName(name);
  }
  return WithFields(type, fields);
}

}  // namespace

std::string LowerCase(const std::string& name) {
  if (IsAscii(reinterpret_cast<const uint8_t*>(name.data()), name.size()))
    return arrow::internal::AsciiToLower(name);
  ARROW_UNUSED(InitializeCompute());
  const auto lower = arrow::compute::CallFunction("utf8_lower", {arrow::Datum(name)});
  return lower.ok() ? lower->scalar()->ToString() : name;
}

std::string FieldIdOf(const arrow::Field& field) {
  return field.HasMetadata() ? field.metadata()->Get(kFieldIdKey).ValueOr("") : "";
}

TypePtr WithTableNames(const TypePtr& stored, const TableLog& table) {
  return Renamed(stored, *RowType(*table.schema), *RowType(*table.physical), table.mapping);
}

}  // namespace nested_arrow::delta
