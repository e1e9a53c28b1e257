#include "dataset/delta/statistics.h"

#include <arrow/array/builder_binary.h>
#include <arrow/util/key_value_metadata.h>
#include <simdjson.h>

#include <charconv>

#include "base/iso8601.h"
#include "base/memory.h"
#include "dataset/delta/field_names.h"
#include "dataset/delta/schema.h"
#include "expr/pruning.h"
#include "nested/cast.h"

namespace nested_arrow::delta {
namespace {

using Text = std::optional<std::string>;

// Finds scalars in a file's statistics. Numbers stay as they were spelled, and so exact.
class StatisticsReader {
 public:
  void Load(const ScanFile& file) {
    json_ = file.statistics ? simdjson::padded_string(*file.statistics) : simdjson::padded_string();
  }

  Text Find(std::string_view section, std::span<const std::string> names = {}) {
    simdjson::ondemand::document document;
    if (json_.size() == 0 || parser_.iterate(json_).get(document)) return std::nullopt;
    auto value = document.find_field_unordered(section);
    for (const std::string& name : names) {
      // Keys are compared as they are spelled.
      if (name.find('\\') != name.npos) return std::nullopt;
      value = value.find_field_unordered(name);
    }
    simdjson::ondemand::json_type type;
    std::string_view text;
    if (value.type().get(type)) return std::nullopt;
    using enum simdjson::ondemand::json_type;
    if (type == string) return value.get_string().get(text) ? std::nullopt : Text(text);
    if ((type != number && type != boolean) || value.raw_json_token().get(text))
      return std::nullopt;
    return Text(text.substr(0, text.find_first_of(" \t\r\n")));
  }

  std::optional<int64_t> FindCount(std::string_view section,
                                   std::span<const std::string> names = {}) {
    const std::string text = Find(section, names).value_or("");
    int64_t count = -1;
    const char* end = std::from_chars(text.data(), text.data() + text.size(), count).ptr;
    return count >= 0 && end == text.data() + text.size() ? std::optional(count) : std::nullopt;
  }

 private:
  simdjson::ondemand::parser parser_;
  simdjson::padded_string json_;
};

// Text with no zone is taken as UTC.
Text RespelledInstant(const std::string& text, const DataType& type, int64_t more_micros = 0) {
  const auto nanos = ParseInstant(text);
  if (!nanos) return std::nullopt;
  const Nanos micros = *nanos / 1000 + more_micros;
  if (micros > kMaxInt64 || micros < -kMaxInt64) return std::nullopt;
  char spelled[kMaxInstantCharacters];
  const bool has_zone = !checked_cast<const arrow::TimestampType&>(type).timezone().empty();
  return std::string(spelled, FormatInstant(micros, arrow::TimeUnit::MICRO, spelled)) +
         (has_zone ? "Z" : "");
}

// Writers cut timestamps to milliseconds and strings to a prefix, so a maximum may be too low.
Text SafeBound(Text bound, const DataType& type, bool is_max) {
  if (!bound) return bound;
  if (type.id() == Type::TIMESTAMP) return RespelledInstant(*bound, type, is_max ? 999 : -999);
  if (type.id() != Type::STRING || !is_max) return bound;
  // Spark has marked a cut with U+FFFD, which is not the greatest character.
  constexpr std::string_view kCutMark = "\xEF\xBF\xBD";
  if (bound->ends_with(kCutMark)) bound->resize(bound->size() - kCutMark.size());
  return *bound + "\xFF";
}

// delta-rs passes a decimal's bounds through a double, and a float's digits spell another double.
bool HasExactBounds(const arrow::Field& field) {
  if (field.HasMetadata() && field.metadata()->Contains(kWasFloat)) return false;
  const DataType& type = *field.type();
  const auto* decimal = dynamic_cast<const arrow::DecimalType*>(&type);
  return decimal ? decimal->precision() <= std::numeric_limits<double>::digits10
                 : type.id() != Type::BINARY;
}

Result<Data> ParseBounds(const std::vector<Text>& texts, const TypePtr& type) {
  arrow::StringBuilder builder{Pool()};
  for (const Text& text : texts)
    ARROW_RETURN_NOT_OK(text ? builder.Append(*text) : builder.AppendNull());
  ARROW_ASSIGN_OR_RAISE(const auto array, builder.Finish());
  return TryConvert(array->data(), type);
}

Result<LeafStatistics> StatisticsOf(std::span<const ScanFile> files, const FieldIndices& leaf) {
  const TableLog& table = *files[0].table;
  const std::string& column = table.schema->field(leaf.at(0))->name();
  TypePtr type = RowType(*table.physical);
  std::vector<std::string> names;
  FieldPtr field;
  for (const int index : leaf) {
    if (type->id() != Type::STRUCT) return Status::KeyError("a log has none for what is in a list");
    field = type->field(index);
    names.push_back(field->name());
    type = field->type();
  }
  LeafStatistics known;
  std::vector<Text> min, max;
  StatisticsReader reader;
  for (const ScanFile& file : files) {
    LeafStatistics::Zone zone{std::ssize(known.zones) + 1};
    Text low, high;
    const auto constant = std::ranges::find(file.constants, column, &Partition::column);
    if (names.size() == 1 && constant != file.constants.end()) {
      low = high = constant->value;
      zone.may_have_values = low.has_value();
      zone.may_have_nulls = !low;
    } else {
      reader.Load(file);
      low = reader.Find("minValues", names);
      high = reader.Find("maxValues", names);
      const auto nulls = reader.FindCount("nullCount", names);
      if (nulls && file.rows) {
        zone.may_have_values = *nulls != *file.rows + (file.deleted ? file.deleted->rows : 0);
        zone.may_have_nulls = *nulls > 0;
      }
      low = HasExactBounds(*field) ? SafeBound(low, *type, /*is_max=*/false) : std::nullopt;
      high = HasExactBounds(*field) ? SafeBound(high, *type, /*is_max=*/true) : std::nullopt;
    }
    known.zones.push_back(zone);
    min.push_back(std::move(low));
    max.push_back(std::move(high));
  }
  ARROW_ASSIGN_OR_RAISE(known.min, ParseBounds(min, type));
  ARROW_ASSIGN_OR_RAISE(known.max, ParseBounds(max, type));
  return known;
}

using Json = simdjson::simdjson_result<simdjson::dom::element>;

bool IsAbove(Json low, Json high) {
  if (low.is_int64() && high.is_int64()) return low.get_int64().value() > high.get_int64().value();
  if (low.is_number() && high.is_number())
    return low.get_double().value() > high.get_double().value();
  if (low.is_bool() && high.is_bool()) return low.get_bool().value() > high.get_bool().value();
  return low.is_string() && high.is_string() &&
         low.get_string().value() > high.get_string().value();
}

// What the statistics of one file say of a field, or of all. The parser has bounded the depth.
struct Claims {
  Json low, high, nulls;

  bool Contradict(std::optional<int64_t> rows) const {
    int64_t null_count = 0;
    if (nulls.get(null_count)) null_count = 0;
    const auto is_bound = [](Json bound) {
      return !bound.error() && !bound.is_null() && !bound.is_object();
    };
    if (rows && (null_count > rows || (null_count == rows && (is_bound(low) || is_bound(high)))))
      return true;
    std::map<std::string_view, Claims> fields;
    for (const auto part : {&Claims::low, &Claims::high, &Claims::nulls}) {
      simdjson::dom::object object;
      if ((this->*part).get(object)) continue;
      for (auto field : object) fields[field.key].*part = Json(std::move(field.value));
    }
    return IsAbove(low, high) || std::ranges::any_of(fields, [&](const auto& field) {
             return field.second.Contradict(rows);
           });
  }
};

}  // namespace

void AdmitStatistics(std::span<ScanFile> files) {
  // More could overflow a sum, and no file has them.
  constexpr int64_t kMostRows = int64_t{1} << 40;
  simdjson::dom::parser parser;
  // The bounds of a decimal may be integers of any length.
  parser.number_as_string(true);
  for (ScanFile& file : files) {
    const Json all = parser.parse(*file.statistics);
    std::optional<int64_t> rows;
    if (int64_t count; !all["numRecords"].get(count)) rows = count;
    if (all.error() ||
        Claims{all["minValues"], all["maxValues"], all["nullCount"]}.Contradict(rows)) {
      file.statistics = nullptr;
    } else if (const int64_t deleted = file.deleted ? file.deleted->rows : 0;
               rows > 0 && rows >= deleted && rows <= kMostRows) {
      file.rows = *rows - deleted;
    }
  }
}

RangeSet FilesThatMayMatch(std::span<const ScanFile> files,
                           const std::vector<ExprPtr>& conditions) {
  const TypePtr row = RowType(*files[0].table->schema);
  return MayMatch(conditions, row, files.size(), [&](const FieldIndices& leaf) {
    auto known = StatisticsOf(files, leaf);
    return known.ok() ? std::optional(std::move(*known)) : std::nullopt;
  });
}

std::optional<std::string> PartitionValue(const DataFile& file, const arrow::Field& column) {
  for (const auto& [name, value] : file.partition_values) {
    if (name != column.name() && LowerCase(name) != LowerCase(column.name())) continue;
    if (column.type()->id() != Type::TIMESTAMP) return value;
    return RespelledInstant(value, *column.type()).value_or(value);
  }
  return std::nullopt;
}

}  // namespace nested_arrow::delta
