// pandas records each column's dtype, and which columns, or which range of numbers, are the index.
// It reads a column that has no entry by its Arrow type.
#include "metadata/dialect.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

// Entries of older versions have only a name.
std::optional<std::string> FieldName(const RawJson& entry) {
  const auto name = entry["field_name"].string();
  return name ? name : entry["name"].string();
}

RawJson PandasForOtherRows(const RawJson& pandas) {
  std::vector<RawJson> index = pandas["index_columns"].items();
  const auto ranges = std::erase_if(index, [](const RawJson& level) { return !level.string(); });
  return ranges ? pandas.With("index_columns", RawJson::Array(index)) : pandas;
}

RawJson PandasForColumns(const RawJson& pandas, const std::vector<ColumnOrigin>& columns) {
  std::map<std::optional<std::string>, RawJson> described;
  for (const RawJson& entry : pandas["columns"].items()) described[FieldName(entry)] = entry;
  if (described.empty()) return RawJson();
  std::vector<RawJson> entries;
  std::map<std::string, std::string> new_names;
  bool has_new_labels = false;
  for (const auto& [name, source] : columns) {
    const bool is_described = source && described.contains(source);
    has_new_labels |= !is_described || name != source;
    if (!is_described) continue;
    const RawJson label = RawJson::String(name);
    const RawJson& entry = described[source];
    entries.push_back(name == source ? entry : entry.With("name", label).With("field_name", label));
    new_names.emplace(*source, name);
  }
  std::vector<RawJson> index;
  for (const RawJson& level : pandas["index_columns"].items()) {
    const auto column = level.string();
    if (!column) index.push_back(level);
    if (column && new_names.contains(*column)) index.push_back(RawJson::String(new_names[*column]));
  }
  const RawJson out =
      pandas.With("columns", RawJson::Array(entries)).With("index_columns", RawJson::Array(index));
  // The old labels may be numbers or tuples, which pandas would try to make of the new ones too.
  return has_new_labels ? out.With("column_indexes", RawJson::Array({})) : out;
}

// The dtypes that pandas applies although the column is of another type.
bool DtypeFits(const RawJson& entry, const DataType& type) {
  const std::string kind = entry["pandas_type"].string().value_or("");
  if (kind == "unicode" || kind == "bytes") return IsBytes(type.id());
  if (kind == "bool") return type.id() == Type::BOOL;
  if (kind.starts_with("datetime")) return type.id() == Type::TIMESTAMP;
  if (kind.starts_with("list[")) return IsList(type.id());
  if (kind.starts_with("float")) return arrow::is_floating(type.id());
  return !(kind.starts_with("int") || kind.starts_with("uint")) || kind == type.name();
}

std::optional<std::vector<bool>> CheckPandas(const RawJson& pandas, const FieldVector& fields) {
  std::map<std::optional<std::string>, RawJson> described;
  for (const RawJson& entry : pandas["columns"].items()) described[FieldName(entry)] = entry;
  std::vector<bool> holds;
  size_t true_entries = 0;
  for (const auto& field : fields) {
    const auto entry = described.find(field->name());
    const bool is_described = entry != described.end();
    holds.push_back(is_described && DtypeFits(entry->second, *DecodedType(field->type())));
    true_entries += holds.back();
  }
  return true_entries >= described.size() ? std::nullopt : std::optional(holds);
}

}  // namespace

const Dialect kPandasDialect{"pandas", PandasForOtherRows, PandasForColumns, CheckPandas};

}  // namespace nested_arrow
