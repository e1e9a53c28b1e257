#include "delta/writer_features.h"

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
                                                  "variantShredding-preview",
                                                  "inCommitTimestamp"};
// What a table without a list of features has, each from some writer version on.
constexpr std::pair<const char*, int64_t> kFeaturesByVersion[] = {
    {"appendOnly", 2},       {"invariants", 2},    {"checkConstraints", 3}, {"changeDataFeed", 4},
    {"generatedColumns", 4}, {"columnMapping", 5}, {"identityColumns", 6}};
// The keys by which a field's metadata shows that one is in use.
constexpr std::pair<std::string_view, std::string_view> kFieldFeatures[] = {
    {"delta.invariants", "invariants"},
    {"delta.generationExpression", "generatedColumns"},
    {"delta.identity.start", "identityColumns"},
    {"CURRENT_DEFAULT", "allowColumnDefaults"},
    {"__CHAR_VARCHAR_TYPE_STRING", "char and varchar"}};

// Those that the types need.
void AddFeaturesOf(const DataType& type, std::set<std::string>& features) {
  if (IsVariant(type)) features.insert("variantType");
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

Status CheckWriterProtocol(const TableState& state) {
  const Protocol& protocol = state.protocol;
  if (protocol.writer_version > kLatestWriterVersion)
    return NotWritten("writer version " + std::to_string(protocol.writer_version));
  for (const std::string& feature : protocol.writer_features) {
    if (!std::ranges::count(kHarmlessFeatures, feature)) return NotWritten(feature);
  }
  if (Contains(*RowType(*state.table.schema), Type::NA)) return NotWritten("the type void");
  return CheckReadable(*RowType(*state.table.schema));
}

Status CheckWritable(const TableState& state, bool removes_rows) {
  ARROW_RETURN_NOT_OK(CheckWriterProtocol(state));
  const auto& [table, metadata, protocol, transactions, files] = state;
  // Without spaces, only a key has a colon right after it.
  const RawJson fields = RawJson(table.schema_json)["fields"];
  for (const auto& [key, feature] : kFieldFeatures) {
    if (fields.text().find(JsonString(key) + ":") != std::string::npos) return NotWritten(feature);
  }
  for (const auto& [key, value] : metadata.configuration) {
    if (LowerCase(key).starts_with("delta.constraints.")) return NotWritten("checkConstraints");
  }
  for (const std::string& column : table.partition_columns) {
    if (table.PhysicalColumn(column).type()->id() == Type::BINARY)
      return NotWritten("a partition column of bytes");
  }
  if (metadata.IsOn("delta.enableChangeDataFeed")) return NotWritten("changeDataFeed");
  if (table.mapping != ColumnMapping::kNone &&
      metadata.Setting("delta.columnMapping.maxColumnId").empty())
    return NotWritten("column mapping with no maxColumnId");
  if (removes_rows && metadata.IsOn("delta.appendOnly"))
    return Status::NotImplemented("it has delta.appendOnly, so its rows cannot be replaced");
  return Status::OK();
}

RawJson ProtocolFor(const arrow::Schema& schema, const Protocol* own) {
  std::set<std::string> readers;
  AddFeaturesOf(*RowType(schema), readers);
  std::erase_if(readers, [&](const std::string& feature) {
    const auto is_it = [&](const std::string& listed) { return listed.starts_with(feature); };
    return own && std::ranges::any_of(own->writer_features, is_it);
  });
  if (readers.empty()) return RawJson(own ? "" : R"({"minReaderVersion":1,"minWriterVersion":2})");
  if (own) readers.insert(own->reader_features.begin(), own->reader_features.end());
  if (own && own->reader_version == 2) readers.insert("columnMapping");
  std::set<std::string> writers = readers;
  if (own) writers.insert(own->writer_features.begin(), own->writer_features.end());
  for (const auto& [feature, since] : kFeaturesByVersion) {
    if (own && own->writer_version >= since && own->writer_version < kLatestWriterVersion)
      writers.insert(feature);
  }
  // Unlike the others, it is for readers too.
  if (writers.contains("columnMapping")) readers.insert("columnMapping");
  return RawJson::Object({{"minReaderVersion", RawJson::Integer(3)},
                          {"minWriterVersion", RawJson::Integer(kLatestWriterVersion)},
                          {"readerFeatures", RawJson(JsonList(readers, JsonString))},
                          {"writerFeatures", RawJson(JsonList(writers, JsonString))}});
}

}  // namespace nested_arrow::delta
