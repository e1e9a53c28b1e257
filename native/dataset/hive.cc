#include "dataset/hive.h"

#include <arrow/array/util.h>
#include <arrow/io/memory.h>
#include <arrow/ipc/dictionary.h>
#include <arrow/ipc/reader.h>
#include <arrow/ipc/writer.h>
#include <arrow/scalar.h>
#include <arrow/util/base64.h>
#include <arrow/util/string.h>

#include <charconv>

#include "base/iso8601.h"
#include "base/memory.h"
#include "base/percent.h"
#include "formats/source.h"
#include "metadata/foreign.h"
#include "nested/cast.h"
#include "nested/checks.h"
#include "nested/gather.h"

namespace nested_arrow {
namespace {

constexpr std::string_view kNull = "__HIVE_DEFAULT_PARTITION__";
// An Arrow schema as wide as the table's, in which the columns that the file has are of type null.
constexpr const char* kRecordKey = "nested-arrow:partitions";

bool IsPlainInValue(char byte) {
  return (byte & 0x80) || std::isalnum(byte) || (byte && std::strchr("-_.", byte));
}

// DuckDB and Polars do not unescape a column's name, so no more is escaped there than Hive does.
bool IsPlainInColumn(char byte) {
  return (byte & 0x80) || (!std::iscntrl(byte) && !std::strchr("\"#%'*/:=?\\{[]^", byte));
}

std::string Escape(std::string_view text, bool (*is_plain)(char), bool escape_first) {
  const size_t first = escape_first ? std::min<size_t>(text.size(), 1) : 0;
  return PercentEncoded(text.substr(0, first), [](char) { return false; }) +
         PercentEncoded(text.substr(first), is_plain);
}

bool SpellsNull(std::string_view text) { return arrow::internal::AsciiToLower(text) == "null"; }

Result<FieldVector> RecordedColumns(const arrow::Schema& stored) {
  const int index = stored.metadata() ? stored.metadata()->FindKey(kRecordKey) : -1;
  if (index < 0) return FieldVector{};
  const Result<std::string> bytes = arrow::util::base64_decode(stored.metadata()->value(index));
  ARROW_RETURN_NOT_OK(bytes);
  arrow::io::BufferReader reader(arrow::Buffer::FromString(*bytes));
  arrow::ipc::DictionaryMemo dictionaries;
  ARROW_ASSIGN_OR_RAISE(auto recorded, arrow::ipc::ReadSchema(&reader, &dictionaries));
  ARROW_ASSIGN_OR_RAISE(recorded, AdmitSchema(*recorded, Limits{}));
  return WithUuids(RowType(*recorded))->fields();
}

// Null if it spells neither an integer nor a date.
TypePtr TypeSpelledBy(std::string_view text) {
  int64_t integer = 0;
  std::from_chars(text.data(), text.data() + text.size(), integer);
  if (std::to_string(integer) == text) return arrow::int64();
  constexpr size_t kDateCharacters = 10;
  const auto instant = text.size() == kDateCharacters ? ParseInstant(text) : std::nullopt;
  if (!instant) return nullptr;
  char date[kMaxInstantCharacters];
  const std::string_view spelled(date, FormatDate(*instant / kNanosPerDay, date));
  return spelled == text ? arrow::date32() : nullptr;
}

}  // namespace

bool Partition::is_null_unless_text() const {
  return !value || value->empty() || SpellsNull(*value);
}

Result<Data> Partition::ValueAs(const TypePtr& type) const {
  if (IsBytes(DecodedType(type)->id()) ? !value : is_null_unless_text()) return MakeNulls(type, 1);
  ARROW_ASSIGN_OR_RAISE(auto text, arrow::MakeArrayFromScalar(arrow::StringScalar(*value), 1));
  ARROW_RETURN_NOT_OK(ValidateLayout(*text->data()));
  return Cast(text->data(), type);
}

Result<Data> FolderTexts(const Data& values) {
  ARROW_ASSIGN_OR_RAISE(const Data texts, Convert(values, arrow::large_utf8()));
  if (DecodedType(values->type)->id() != Type::TIMESTAMP) return texts;
  // Hive has a space between the date and the time. These bytes were only just made.
  const BufferPtr& bytes = texts->buffers[2];
  std::ranges::replace(std::span(MutableValues<char>(bytes), bytes->size()), 'T', ' ');
  return texts;
}

std::vector<Partition> PartitionsOf(std::span<const std::string> folders) {
  std::vector<Partition> partitions;
  for (const auto& folder : folders) {
    if (auto partition = ParseFolderName(folder)) partitions.push_back(std::move(*partition));
  }
  return partitions;
}

std::vector<Partition> PartitionsOfPath(std::string_view folders) {
  const auto names = arrow::internal::SplitString(folders, '/');
  return PartitionsOf(std::vector<std::string>(names.begin(), names.end()));
}

std::vector<Partition> NotStored(std::vector<Partition> partitions, const DataType& stored) {
  std::erase_if(partitions, [&](const Partition& partition) {
    return std::ranges::count(stored.fields(), partition.column, &arrow::Field::name) > 0;
  });
  return partitions;
}

std::string FolderName(const Partition& partition) {
  const auto& value = partition.value;
  // Readers skip hidden names, and take these two values for null.
  const bool looks_hidden = partition.column.starts_with('.');
  const bool looks_null = value && (*value == kNull || SpellsNull(*value));
  return Escape(partition.column, IsPlainInColumn, looks_hidden) + "=" +
         (value ? Escape(*value, IsPlainInValue, looks_null) : std::string(kNull));
}

std::optional<Partition> ParseFolderName(std::string_view name) {
  const size_t equals = name.find('=');
  if (equals == 0 || equals == name.npos) return std::nullopt;
  Partition partition{.column = PercentDecoded(name.substr(0, equals)),
                      .folder = std::string(name)};
  if (name.substr(equals + 1) != kNull) partition.value = PercentDecoded(name.substr(equals + 1));
  return partition;
}

void PartitionTyper::Add(const Partition& partition) {
  // An escaped "null" is the word.
  if (!partition.value ||
      (partition.is_null_unless_text() && partition.folder.ends_with(*partition.value)))
    return;
  const TypePtr type = TypeSpelledBy(*partition.value);
  TypePtr& so_far = types_.try_emplace(partition.column, type).first->second;
  if (so_far != type) so_far = nullptr;
}

PartitionTypes PartitionTyper::types() const {
  PartitionTypes found = types_;
  std::erase_if(found, [](const auto& entry) { return !entry.second; });
  return found;
}

Result<SchemaPtr> WithoutPartitionColumns(const arrow::Schema& whole,
                                          const std::vector<int>& columns) {
  FieldVector kept, recorded;
  for (int i = 0; i < whole.num_fields(); ++i) {
    const bool is_partition = std::ranges::count(columns, i) > 0;
    const FieldPtr& field = whole.field(i);
    const FieldPtr marked =
        HoldsUuid(*field->type()) ? WithUuids(field->WithType(UuidType())) : field;
    recorded.push_back(is_partition ? marked : arrow::field("", arrow::null()));
    if (!is_partition) kept.push_back(field);
  }
  ARROW_ASSIGN_OR_RAISE(auto bytes, arrow::ipc::SerializeSchema(arrow::Schema(recorded)));
  auto metadata =
      whole.metadata() ? whole.metadata()->Copy() : std::make_shared<arrow::KeyValueMetadata>();
  ARROW_RETURN_NOT_OK(
      metadata->Set(kRecordKey, arrow::util::base64_encode(std::string_view(*bytes))));
  return WithoutUntrueMetadata(arrow::schema(kept, ForOtherRows(metadata)));
}

Result<SchemaPtr> WithPartitionColumns(const arrow::Schema& stored,
                                       const std::vector<Partition>& partitions,
                                       const PartitionTypes& inferred) {
  ARROW_ASSIGN_OR_RAISE(auto recorded, RecordedColumns(stored));
  FieldVector fields = stored.fields();
  const auto typed = [&](const FieldPtr& field) {
    const auto found = inferred.find(field->name());
    const bool gives_way = found != inferred.end() && IsText(DecodedType(field->type())->id());
    return gives_way ? field->WithType(found->second)->WithNullable(true) : field;
  };
  const auto lacks = [&](const std::string& name) {
    return std::ranges::count(fields, name, &arrow::Field::name) == 0;
  };
  for (size_t i = 0; i < recorded.size(); ++i) {
    const std::string& name = recorded[i]->name();
    if (std::ranges::count(partitions, name, &Partition::column) && lacks(name)) {
      fields.insert(fields.begin() + std::min(i, fields.size()), typed(recorded[i]));
    }
  }
  for (const auto& partition : partitions) {
    if (lacks(partition.column))
      fields.push_back(typed(arrow::field(partition.column, arrow::utf8())));
  }
  return WithoutPartitionRecord(arrow::schema(fields, stored.metadata()));
}

bool RecordsPartitionColumns(const arrow::Schema& stored) {
  return stored.metadata() && stored.metadata()->Contains(kRecordKey);
}

SchemaPtr WithoutPartitionRecord(const SchemaPtr& stored) {
  if (!RecordsPartitionColumns(*stored)) return stored;
  const auto metadata = stored->metadata()->Copy();
  ARROW_UNUSED(metadata->Delete(kRecordKey));
  return stored->WithMetadata(metadata);
}

std::string OwnFolderName(Partition partition, const TypePtr& type) {
  const auto value = partition.ValueAs(type);
  const auto text = value.ok() ? FolderTexts(*value) : value;
  if (text.ok())
    partition.value =
        IsNullAt(**text, 0) ? std::nullopt : std::optional(std::string(BytesAt(**text, 0)));
  return FolderName(partition);
}

}  // namespace nested_arrow
