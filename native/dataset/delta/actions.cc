#include "dataset/delta/actions.h"

#include <simdjson.h>

#include "dataset/delta/field_names.h"
#include "dataset/open.h"
#include "nested/unreadable.h"
#include "values/types.h"

namespace nested_arrow::delta {
namespace {

using Json = simdjson::simdjson_result<simdjson::dom::element>;

bool IsGiven(const Json& value) { return !value.error() && !value.is_null(); }

std::string TextOr(const Json& value, std::string_view otherwise) {
  return std::string(IsGiven(value) ? value.get_string().value() : otherwise);
}

std::vector<std::string> Texts(const Json& list) {
  std::vector<std::string> texts;
  if (!IsGiven(list)) return texts;
  for (const auto item : simdjson::dom::array(list)) texts.emplace_back(std::string_view(item));
  return texts;
}

// Less the entries that are null or empty.
std::vector<std::pair<std::string, std::string>> TextEntries(const Json& map) {
  std::vector<std::pair<std::string, std::string>> entries;
  if (!IsGiven(map)) return entries;
  for (const auto [key, value] : simdjson::dom::object(map)) {
    if (!value.is_null() && !std::string_view(value).empty())
      entries.emplace_back(key, std::string_view(value));
  }
  return entries;
}

DataFile ParseFile(const Json& action, const char* time_key, Detail detail) {
  DataFile file{.uri = std::string(std::string_view(action["path"]))};
  if (const Json time = action[time_key]; IsGiven(time)) file.modified_at = int64_t(time);
  if (detail == Detail::kWhole) file.json = simdjson::minify(action);
  if (const Json vector = action["deletionVector"]; IsGiven(vector)) {
    file.deleted = {std::string(std::string_view(vector["storageType"])),
                    std::string(std::string_view(vector["pathOrInlineDv"])),
                    IsGiven(vector["offset"]) ? int64_t(vector["offset"]) : 0,
                    int64_t(vector["sizeInBytes"]), int64_t(vector["cardinality"])};
  }
  return file;
}

DataFile ParseAdd(const Json& add, Detail detail) {
  DataFile file = ParseFile(add, "modificationTime", detail);
  file.size = int64_t(add["size"]);
  file.statistics = TextOr(add["stats"], "");
  if (const Json parsed = add["stats_parsed"]; file.statistics.empty() && IsGiven(parsed))
    file.statistics = simdjson::minify(parsed);
  file.partition_values = TextEntries(add["partitionValues"]);
  return file;
}

// Takes NDJSON in pieces.
class ActionParser {
 public:
  explicit ActionParser(Detail detail) : detail_(detail) {}

  Detail detail() const { return detail_; }

  Status Add(std::string_view piece) {
    pending_ += piece;
    size_t start = 0, from = pending_.size() - piece.size();
    for (size_t end; (end = pending_.find('\n', from)) != piece.npos; from = start = end + 1)
      ARROW_RETURN_NOT_OK(AddLine(std::string_view(pending_).substr(start, end - start)));
    pending_.erase(0, start);
    return Status::OK();
  }

  Result<Actions> Finish() {
    ARROW_RETURN_NOT_OK(AddLine(pending_));
    return std::move(actions_);
  }

 private:
  Status AddLine(std::string_view line) {
    ++lines_;
    if (line.find_first_not_of(" \t\r") == line.npos) return Status::OK();
    try {
      AddAction(parser_.parse(line.data(), line.size()));
      return Status::OK();
    } catch (const simdjson::simdjson_error& error) {
      return Status::Invalid("action ", lines_,
                             " is not as Delta's protocol has it: ", error.what());
    }
  }

  void AddAction(const Json& action) {
    for (const auto [kind, content] : simdjson::dom::object(action)) {
      if (content.is_null()) continue;
      const Json body{simdjson::dom::element(content)};
      if (kind == "add") {
        actions_.added.push_back(ParseAdd(body, detail_));
      } else if (kind == "remove") {
        actions_.removed.push_back(ParseFile(body, "deletionTimestamp", detail_));
      } else if (kind == "sidecar") {
        actions_.sidecars.emplace_back(std::string_view(body["path"]));
      } else if (kind == "protocol") {
        actions_.protocol = {
            int64_t(body["minReaderVersion"]),
            IsGiven(body["minWriterVersion"]) ? int64_t(body["minWriterVersion"]) : kMaxInt64,
            Texts(body["readerFeatures"]), Texts(body["writerFeatures"]),
            simdjson::minify(content)};
      } else if (kind == "txn") {
        actions_.transactions[TextOr(body["appId"], "")] = int64_t(body["version"]);
      } else if (kind == "metaData") {
        const auto settings = TextEntries(body["configuration"]);
        actions_.metadata = {TextOr(body["schemaString"], ""),
                             Texts(body["partitionColumns"]),
                             TextOr(body["format"]["provider"], "parquet"),
                             {settings.begin(), settings.end()},
                             TextOr(body["id"], ""),
                             simdjson::minify(content)};
      } else if (kind == "commitInfo" && IsGiven(body["inCommitTimestamp"])) {
        actions_.committed_at = int64_t(body["inCommitTimestamp"]);
      }
      if (detail_ == Detail::kWhole) AddRecord(kind, body);
    }
  }

  void AddRecord(std::string_view kind, const Json& body) {
    if (kind == "commitInfo") actions_.info = simdjson::minify(body);
    if (kind != "txn" && kind != "domainMetadata") return;
    const std::string name(kind),
        key = name + ":" + TextOr(body[kind == "txn" ? "appId" : "domain"], "");
    const bool is_removed = IsGiven(body["removed"]) && bool(body["removed"]);
    actions_.records[key] = is_removed ? "" : "{\"" + name + "\":" + simdjson::minify(body) + "}";
  }

  const Detail detail_;
  simdjson::dom::parser parser_;
  std::string pending_;
  int64_t lines_ = 0;
  Actions actions_;
};

Status FeedCommit(const Place& file, ActionParser& parser) {
  constexpr int64_t kPieceBytes = 8 << 20;
  ARROW_ASSIGN_OR_RAISE(const auto bytes, file.Open());
  std::string piece;
  for (int64_t at = 0; at < bytes->size(); at += kPieceBytes) {
    piece.resize(std::min(kPieceBytes, bytes->size() - at));
    ARROW_RETURN_NOT_OK(
        bytes->Read({at, at + std::ssize(piece)}, reinterpret_cast<uint8_t*>(piece.data())));
    ARROW_RETURN_NOT_OK(parser.Add(piece));
  }
  return Status::OK();
}

Result<Projection> NeededOfCheckpoint(const DataType& row, Detail detail) {
  std::vector<const char*> names{"sidecar.path", "protocol", "metaData", "txn"};
  if (detail == Detail::kWhole) {
    names.insert(names.end(), {"add", "remove", "domainMetadata"});
  } else {
    names.insert(names.end(),
                 {"add.path", "add.size", "add.modificationTime", "add.partitionValues",
                  "add.stats", "add.stats_parsed", "add.deletionVector"});
  }
  std::vector<Path> paths;
  for (const char* name : names) {
    if (Path path{{name}, true}; ResolvePath(row, path).ok()) paths.push_back(std::move(path));
  }
  ARROW_ASSIGN_OR_RAISE(const auto needed, Projection::Make(row, paths));
  return needed.InSchemaOrder();
}

// Its rows are spelled as JSON, so that there is one parser of actions.
Status FeedCheckpoint(const Place& file, const ReadOptions& table_options, ActionParser& parser) {
  const ReadOptions options{.format = Format::kParquet,
                            .limits = table_options.limits,
                            .int96_unit = arrow::TimeUnit::MICRO,
                            .run = table_options.run};
  ARROW_ASSIGN_OR_RAISE(const auto source, OpenInput(FileInput(file), options));
  ARROW_ASSIGN_OR_RAISE(auto needed,
                        NeededOfCheckpoint(*RowType(*source->schema()), parser.detail()));
  ARROW_RETURN_NOT_OK(source->Ask({.fields = std::move(needed)}));
  ARROW_RETURN_NOT_OK(CheckReadable(*RowType(*source->schema())));
  const SinkPtr sink = CallbackSink([&](BufferPtr piece) {
    return ReadFailure(parser.Add(std::string_view(*piece)), file.path);
  });
  ARROW_ASSIGN_OR_RAISE(const auto writer,
                        MakeWriter(source->schema(), sink, {.format = Format::kNdjson}));
  ARROW_RETURN_NOT_OK(ReadAll(*source, [&](const Data& batch) -> Status {
    ARROW_RETURN_NOT_OK(options.CheckCancelled());
    return writer->Write(batch);
  }));
  ARROW_RETURN_NOT_OK(writer->Finish());
  return sink->Close();
}

}  // namespace

bool TableMetadata::IsOn(const std::string& name) const {
  return LowerCase(Setting(name)) == "true";
}

std::string DataFile::VectorId() const {
  return deleted ? deleted->storage + deleted->text + "@" + std::to_string(deleted->offset) : "";
}

ReadOptions WithoutLimits(RunContextPtr run) {
  return {.limits = {.max_depth = kMaxTypeDepth, .max_fields = kMaxInt32}, .run = std::move(run)};
}

Result<Actions> ReadActions(const Place& file, const ReadOptions& options, Detail detail) {
  ActionParser parser(detail);
  ARROW_RETURN_NOT_OK(file.path.ends_with(".json")
                          ? ReadFailure(FeedCommit(file, parser), file.path)
                          : FeedCheckpoint(file, options, parser));
  auto actions = parser.Finish();
  if (!actions.ok()) return ReadFailure(actions.status(), file.path);
  return actions;
}

}  // namespace nested_arrow::delta
