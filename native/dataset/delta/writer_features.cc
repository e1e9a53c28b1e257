#include "dataset/delta/writer_features.h"

#include "base/percent.h"
#include "base/text.h"
#include "dataset/delta/field_names.h"
#include "nested/unreadable.h"
#include "values/types.h"
#include "variant/type.h"

namespace nested_arrow::delta {
namespace {

constexpr int64_t kLatestWriterVersion = 7;
// They ask nothing of a write that adds and removes whole files, or only while they are in use.
constexpr std::string_view kHarmlessFeatures[] = {"appendOnly",
                                                  "invariants",
                                                  "checkConstraints",
                                                  "generatedColumns",
                                                  "changeDataFeed",
                                                  "identityColumns",
                                                  "allowColumnDefaults",
                                                  "columnMapping",
                                                  "deletionVectors",
                                                  "timestampNtz",
                                                  "v2Checkpoint",
                                                  "vacuumProtocolCheck",
                                                  "domainMetadata",
                                                  "typeWidening",
                                                  "typeWidening-preview",
                                                  "variantType",
                                                  "variantType-preview",
                                                  "variantShredding",
                                                  "variantShredding-preview"};
// The keys by which a field's metadata shows that one is in use.
constexpr std::pair<std::string_view, std::string_view> kFieldFeatures[] = {
    {"\"delta.invariants\"", "invariants"},
    {"\"delta.generationExpression\"", "generatedColumns"},
    {"\"delta.identity.", "identityColumns"},
    {"\"CURRENT_DEFAULT\"", "allowColumnDefaults"},
    {"\"__CHAR_VARCHAR_TYPE_STRING\"", "char and varchar"}};

// Those that the types need, and "void" if that is among them.
void AddFeaturesOf(const DataType& type, std::set<std::string>& features) {
  if (IsVariant(type)) features.insert("variantType");
  if (type.id() == Type::NA) features.insert("void");
  if (type.id() == Type::TIMESTAMP &&
      checked_cast<const arrow::TimestampType&>(type).timezone().empty())
    features.insert("timestampNtz");
  for (const FieldPtr& field : type.fields()) AddFeaturesOf(*field->type(), features);
}

Status NotWritten(std::string_view feature) {
  return Status::NotImplemented("it is a Delta Lake table that uses ", Printable(feature),
                                ", which is not supported for writing");
}

}  // namespace

Status CheckWritable(const TableState& state, const arrow::Schema& schema, bool removes_rows) {
  const auto& [table, metadata, protocol, transactions, files] = state;
  if (protocol.writer_version > kLatestWriterVersion)
    return NotWritten("writer version " + std::to_string(protocol.writer_version));
  for (const std::string& feature : protocol.writer_features) {
    if (!std::ranges::count(kHarmlessFeatures, feature)) return NotWritten(feature);
  }
  for (const auto& [key, feature] : kFieldFeatures) {
    if (table.schema_json.find(key) != std::string::npos) return NotWritten(feature);
  }
  for (const auto& [key, value] : metadata.configuration) {
    if (LowerCase(key).starts_with("delta.constraints.")) return NotWritten("checkConstraints");
  }
  const auto is_on = [&](const char* key) {
    return LowerCase(state.metadata.Setting(key)) == "true";
  };
  if (is_on("delta.enableChangeDataFeed")) return NotWritten("changeDataFeed");
  if (table.mapping != ColumnMapping::kNone &&
      metadata.Setting("delta.columnMapping.maxColumnId").empty())
    return NotWritten("column mapping with no maxColumnId");
  if (removes_rows && is_on("delta.appendOnly"))
    return Status::NotImplemented("it has delta.appendOnly, so its rows cannot be replaced");
  ARROW_RETURN_NOT_OK(CheckReadable(*RowType(schema)));
  std::set<std::string> needed;
  AddFeaturesOf(*RowType(schema), needed);
  if (needed.contains("void")) return NotWritten("the type void");
  for (const std::string& feature : needed) {
    const auto is_it = [&](const std::string& own) { return own.starts_with(feature); };
    if (std::ranges::any_of(protocol.writer_features, is_it)) continue;
    return Status::NotImplemented("a field needs the feature ", feature,
                                  ", which the table's protocol lacks; cast() that field first");
  }
  return Status::OK();
}

std::string ProtocolFor(const arrow::Schema& schema) {
  std::set<std::string> needed;
  AddFeaturesOf(*RowType(schema), needed);
  if (needed.empty()) return R"({"protocol":{"minReaderVersion":1,"minWriterVersion":2}})";
  const std::string list = JsonList(needed, JsonString);
  return R"({"protocol":{"minReaderVersion":3,"minWriterVersion":7,"readerFeatures":)" + list +
         R"(,"writerFeatures":)" + list + "}}";
}

}  // namespace nested_arrow::delta
