#include "binding/options.h"

#include <arrow/util/compression.h>

#include "binding/callback.h"
#include "formats/registry.h"

namespace nested_arrow {
namespace {

Limits LimitsFromJs(Napi::Object limits) {
  const Limits defaults;
  return {Property(limits, "maxDepth", defaults.max_depth),
          Property(limits, "maxFields", defaults.max_fields),
          Property(limits, "maxRecordBytes", defaults.max_record_bytes),
          Property(limits, "maxAllocationBytes", defaults.max_allocation_bytes)};
}

JsonOptions JsonOptionsFromJs(Napi::Object options) {
  const auto on_conflict = Property<std::string>(options, "onTypeConflict", "");
  return {.conflicts_as_text = on_conflict == "string",
          .conflicts_as_variant = on_conflict == "variant",
          .infer_dates = Property(options, "inferDates", false),
          .record_path = Property<std::optional<Path>>(options, "recordPath"),
          .map_threshold = Property(options, "mapThreshold", JsonOptions{}.map_threshold)};
}

TextOptions TextOptionsFromJs(Napi::Object options) {
  TextOptions text{.encoding = Property<std::string>(options, "encoding", ""),
                   .head_rows = Property<std::optional<int64_t>>(options, "headRows")};
  if (const auto function = Property<std::optional<Napi::Value>>(options, "onBadLine")) {
    text.on_bad_line = [callback = Callback(*function)](const BadLine& bad) {
      return callback.CallAndWait([bad](Napi::Env env) {
        auto object = Napi::Object::New(env);
        object.Set("file", bad.file);
        object.Set("line", bad.line);
        object.Set("text", bad.text);
        object.Set("reason", bad.reason);
        return object;
      });
    };
  }
  return text;
}

CsvOptions CsvOptionsFromJs(Napi::Object options) {
  const auto character = [&](const char* name) {
    const auto text = Property<std::optional<std::string>>(options, name);
    return text ? std::optional(text->c_str()[0]) : std::nullopt;
  };
  CsvOptions csv{.delimiter = character("delimiter"),
                 .decimal_mark = character("decimalMark"),
                 .quote = character("quote"),
                 .escape = character("escape"),
                 .comment = Property<std::optional<std::string>>(options, "comment"),
                 .skip_lines = Property<std::optional<int64_t>>(options, "skipRows"),
                 .null_values = Property(options, "nullValues", std::vector<std::string>()),
                 .date_format = Property<std::string>(options, "dateFormat", ""),
                 .pad_rows = Property(options, "padRows", false),
                 .keep_totals = Property(options, "keepTotals", false),
                 .keep_apostrophes = Property(options, "keepApostrophes", false)};
  if (options.Get("header").IsArray()) {
    csv.names = Property<std::vector<std::string>>(options, "header");
    csv.has_header = false;
  } else {
    csv.has_header = Property<std::optional<bool>>(options, "header");
  }
  return csv;
}

CsvWriteOptions CsvWriteOptionsFromJs(Napi::Object options) {
  return {.delimiter = Property<std::string>(options, "delimiter", ",")[0],
          .header = Property(options, "header", true),
          .byte_order_mark = Property(options, "bom", false),
          .escape_formulas = Property(options, "escapeFormulas", true)};
}

}  // namespace

ReadOptions ReadOptionsFromJs(Napi::Object options) {
  ReadOptions read;
  if (const auto name = Property<std::optional<std::string>>(options, "format")) {
    read.format = Check(FormatNamed(*name));
  }
  if (const auto unit = Property<std::optional<std::string>>(options, "int96Unit")) {
    read.int96_unit = *unit == "ns" ? arrow::TimeUnit::NANO : arrow::TimeUnit::MICRO;
  }
  if (const auto limits = Property<std::optional<Napi::Object>>(options, "limits")) {
    read.limits = LimitsFromJs(*limits);
  }
  if (const auto shard = Property<std::optional<Napi::Object>>(options, "shard")) {
    const double index = Property<double>(*shard, "index");
    const double count = Property<double>(*shard, "count");
    read.share = {index / count, (index + 1) / count};
  }
  read.schema = Property<SchemaPtr>(options, "schema", nullptr);
  if (const auto types = Property<SchemaPtr>(options, "types", nullptr)) {
    read.types = types->fields();
  }
  if (const auto mode = Property<std::optional<std::string>>(options, "unknownFields")) {
    read.unknown_fields = *mode == "ignore" ? UnknownFields::kIgnore : UnknownFields::kError;
  }
  read.version = Property<std::optional<int64_t>>(options, "version");
  read.as_of = Property<std::optional<int64_t>>(options, "asOf");
  read.batch_rows = Property<std::optional<int64_t>>(options, "batchSize");
  if (const auto run = Property<RunContextPtr>(options, "run", nullptr)) read.run = run;
  read.reread = Property(options, "reread", false);
  read.text = TextOptionsFromJs(options);
  read.json = JsonOptionsFromJs(options);
  if (const auto csv = Property<std::optional<Napi::Object>>(options, "csv")) {
    read.csv = CsvOptionsFromJs(*csv);
  }
  if (const auto function = Property<std::optional<Napi::Value>>(options, "onWarning")) {
    read.warn = [callback = Callback(*function)](const std::string& message) {
      // It fails only if JS has stopped, and then nobody is left to tell.
      ARROW_UNUSED(callback.CallAndWait([message](Napi::Env env) { return ToJs(env, message); }));
    };
  }
  return read;
}

WriteOptions WriteOptionsFromJs(Napi::Object options) {
  WriteOptions write{.format = Check(FormatNamed(Property<std::string>(options, "format"))),
                     .row_group_rows = Property<std::optional<int64_t>>(options, "rowGroupSize"),
                     .bloom_filters = Property(options, "bloomFilter", std::vector<Path>()),
                     .csv = CsvWriteOptionsFromJs(options),
                     .lance_minor_version = Property(options, "lanceMinorVersion", 2)};
  if (const auto name = Property<std::optional<std::string>>(options, "compression")) {
    write.compression = *name == "none"  ? arrow::Compression::UNCOMPRESSED
                        : *name == "lz4" ? arrow::Compression::LZ4
                                         : Check(arrow::util::Codec::GetCompressionType(*name));
  }
  return write;
}

}  // namespace nested_arrow
