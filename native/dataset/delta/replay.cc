#include "dataset/delta/replay.h"

#include "base/percent.h"
#include "base/shared_work.h"
#include "base/text.h"
#include "dataset/delta/field_names.h"
#include "dataset/delta/log_files.h"
#include "dataset/delta/schema.h"
#include "dataset/members.h"

namespace nested_arrow::delta {
namespace {

constexpr int64_t kLatestReaderVersion = 3;
constexpr std::string_view kBuiltFeatures[] = {
    "timestampNtz",        "v2Checkpoint",     "vacuumProtocolCheck",      "variantType",
    "variantType-preview", "variantShredding", "variantShredding-preview", "deletionVectors",
    "columnMapping",       "typeWidening",     "typeWidening-preview"};

template <typename... What>
Status Unsupported(What&&... what) {
  return Status::NotImplemented("it is a Delta Lake table that needs ", what...,
                                ", which is not supported; export it with a tool that has that");
}

// Empty if it is a path.
std::string_view SchemeOf(std::string_view uri) {
  const size_t end = uri.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789+-.");
  return end != uri.npos && uri.substr(end).starts_with(":/") ? uri.substr(0, end) : "";
}

}  // namespace

Status LogReplay::Run(const std::vector<Entry>& entries, std::optional<int64_t> version) {
  const Place log = table_ / kDeltaLog;
  const auto files = ChooseLogFiles(entries, version);
  ARROW_RETURN_NOT_OK(ReadFailure(files.status(), table_.path));
  version_ = files->version;
  ARROW_RETURN_NOT_OK(Apply(log, files->checkpoint));
  ARROW_RETURN_NOT_OK(Apply(log / "_sidecars", std::exchange(sidecars_, {})));
  return Apply(log, files->commits);
}

void LogReplay::Advance(Actions commit) {
  Apply(std::move(commit));
  ++version_;
}

Status LogReplay::Apply(const Place& folder, std::span<const std::string> uris) {
  return ReadEach(folder, uris, options_, detail_,
                  [&](Actions actions) { Apply(std::move(actions)); });
}

// A commit may remove a file and add it again, with another deletion vector, in either order.
void LogReplay::Apply(Actions actions) {
  if (actions.protocol) protocol_ = std::move(actions.protocol);
  if (actions.metadata) metadata_ = std::move(actions.metadata);
  for (const DataFile& file : actions.removed) {
    const std::string key = KeyOf(file.uri);
    const auto live = live_.find(key);
    if (live != live_.end() && live->second.VectorId() == file.VectorId()) live_.erase(live);
    if (detail_ == Detail::kWhole) tombstones_[key + '\0' + file.VectorId()] = file;
  }
  for (DataFile& file : actions.added) {
    const std::string key = KeyOf(file.uri);
    if (!tombstones_.empty()) tombstones_.erase(key + '\0' + file.VectorId());
    live_[key] = std::move(file);
  }
  for (const auto& [app, version] : actions.transactions) transactions_[app] = version;
  for (const auto& [key, line] : actions.records) records_[key] = line;
  sidecars_.insert(sidecars_.end(), actions.sidecars.begin(), actions.sidecars.end());
}

// Writers differ in what they escape.
std::string LogReplay::KeyOf(const std::string& uri) const {
  const auto place = Locate(table_, uri);
  return place.ok() ? place->path : uri;
}

Result<TableState> LogReplay::State() const {
  Result<TableLog> table = Describe();
  ARROW_RETURN_NOT_OK(ReadFailure(table.status(), table_.path));
  TableState state{std::move(*table), *metadata_, *protocol_, transactions_};
  for (const auto& [path, file] : live_) state.files.push_back(file);
  std::ranges::stable_sort(state.files, {}, &DataFile::modified_at);
  return state;
}

Result<TableLog> LogReplay::Describe() const {
  if (!protocol_ || !metadata_)
    return Status::Invalid("its _delta_log has no ", protocol_ ? "metaData" : "protocol",
                           " action");
  ARROW_RETURN_NOT_OK(CheckSupported());
  TableLog table{.path = table_.path,
                 .version = version_,
                 .schema_json = metadata_->schema,
                 .id = metadata_->id,
                 .partition_columns = metadata_->partition_columns};
  ARROW_ASSIGN_OR_RAISE(table.mapping, FindMapping());
  ARROW_RETURN_NOT_OK(ParseSchemas(table));
  ARROW_ASSIGN_OR_RAISE(table.schema, AdmitSchema(*table.schema, options_.limits));
  for (const std::string& column : table.partition_columns) {
    if (!table.schema->GetFieldByName(column))
      return Status::Invalid("its schema lacks the partition column ", Quoted(column));
  }
  return table;
}

Result<ColumnMapping> LogReplay::FindMapping() const {
  const std::string mode = LowerCase(metadata_->Setting("delta.columnMapping.mode"));
  // Without the feature, the property means nothing.
  const bool has_feature = protocol_->reader_version == 2 ||
                           std::ranges::count(protocol_->reader_features, "columnMapping") > 0;
  if (!has_feature || mode.empty() || mode == "none") return ColumnMapping::kNone;
  if (mode != "name" && mode != "id") return Unsupported("the column mapping ", Quoted(mode));
  return mode == "id" ? ColumnMapping::kId : ColumnMapping::kName;
}

Status LogReplay::CheckSupported() const {
  if (protocol_->reader_version > kLatestReaderVersion)
    return Unsupported("reader version ", protocol_->reader_version);
  const std::set<std::string> needed(protocol_->reader_features.begin(),
                                     protocol_->reader_features.end());
  std::string lacking;
  for (const std::string& name : needed) {
    if (!std::ranges::count(kBuiltFeatures, name))
      lacking += (lacking.empty() ? "" : " and ") + Printable(name);
  }
  if (!lacking.empty()) return Unsupported("the reader feature ", lacking);
  if (metadata_->file_format == "parquet") return Status::OK();
  return Unsupported("the file format ", Quoted(metadata_->file_format));
}

Status ReadEach(const Place& folder, std::span<const std::string> uris, const ReadOptions& options,
                Detail detail, const std::function<void(Actions)>& use) {
  const size_t width = OpeningWidth(folder.store.get()), round = 4 * width;
  for (size_t done = 0; done < uris.size(); done += round) {
    std::vector<Actions> files(std::min(round, uris.size() - done));
    ARROW_RETURN_NOT_OK(SideBySide(files.size(), width, [&](size_t i) -> Status {
      ARROW_RETURN_NOT_OK(options.CheckCancelled());
      ARROW_ASSIGN_OR_RAISE(const Place file, Locate(folder, uris[done + i]));
      return ReadActions(file, options, detail).Value(&files[i]);
    }));
    for (Actions& actions : files) use(std::move(actions));
  }
  return Status::OK();
}

bool IsAbsolute(std::string_view uri) { return uri.starts_with('/') || !SchemeOf(uri).empty(); }

Result<Place> Locate(const Place& folder, std::string_view uri) {
  std::string path = PercentDecoded(uri);
  if (path.find('\0') != path.npos) return Status::Invalid("its log names the file ", Quoted(path));
  const std::string scheme(SchemeOf(uri)), own(SchemeOf(folder.path));
  if (!IsAbsolute(uri)) return folder / path;
  // A log must not lead a reader, with its credentials, from a bucket to a server or a local file.
  if (own.empty() && scheme.empty()) return Place{folder.store, path};
  if (own.empty() && scheme == "file")
    return Place{folder.store, path.substr(uri.starts_with("file:///") ? 7 : 5)};
  if (own == "s3" && (scheme == "s3" || scheme == "s3a" || scheme == "s3n"))
    return Place{folder.store, own + path.substr(scheme.size())};
  // The rest of the address may hold a login or a signature.
  return Status::NotImplemented("its log names a file under ", Quoted(scheme + ":"),
                                ", which is another kind of store than the table's");
}

}  // namespace nested_arrow::delta
