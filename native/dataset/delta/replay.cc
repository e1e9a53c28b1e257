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

bool HaveSameVector(const DataFile& a, const DataFile& b) {
  if (!a.deleted || !b.deleted) return !a.deleted && !b.deleted;
  return std::tie(a.deleted->storage, a.deleted->text, a.deleted->offset) ==
         std::tie(b.deleted->storage, b.deleted->text, b.deleted->offset);
}

class Replay {
 public:
  Replay(Place table, const ReadOptions& options) : table_(std::move(table)), options_(options) {}

  Status Run(const std::vector<Entry>& entries, std::optional<int64_t> version) {
    const Place log = table_ / kDeltaLog;
    const auto files = ChooseLogFiles(entries, version);
    ARROW_RETURN_NOT_OK(ReadFailure(files.status(), table_.path));
    version_ = files->version;
    ARROW_RETURN_NOT_OK(Apply(log, files->checkpoint));
    ARROW_RETURN_NOT_OK(Apply(log / "_sidecars", std::exchange(sidecars_, {})));
    return Apply(log, files->commits);
  }

  // Reads files side by side, and applies them in order.
  Status Apply(const Place& folder, std::span<const std::string> uris) {
    const size_t width = OpeningWidth(folder.store.get()), round = 4 * width;
    for (size_t done = 0; done < uris.size(); done += round) {
      std::vector<Actions> files(std::min(round, uris.size() - done));
      ARROW_RETURN_NOT_OK(SideBySide(files.size(), width, [&](size_t i) -> Status {
        ARROW_RETURN_NOT_OK(options_.CheckCancelled());
        ARROW_ASSIGN_OR_RAISE(const Place file, Locate(folder, uris[done + i]));
        return ReadActions(file, options_).Value(&files[i]);
      }));
      for (Actions& actions : files) Apply(std::move(actions));
    }
    return Status::OK();
  }

  const std::optional<TableMetadata>& metadata() const { return metadata_; }

  Result<TableState> Finish() {
    if (!protocol_ || !metadata_)
      return Status::Invalid("its _delta_log has no ", protocol_ ? "metaData" : "protocol",
                             " action");
    ARROW_RETURN_NOT_OK(CheckSupported());
    TableLog table{.path = table_.path, .version = version_, .schema_json = metadata_->schema};
    ARROW_ASSIGN_OR_RAISE(table.mapping, FindMapping());
    ARROW_RETURN_NOT_OK(ParseSchemas(table));
    ARROW_ASSIGN_OR_RAISE(table.schema, AdmitSchema(*table.schema, options_.limits));
    for (const std::string& column : metadata_->partition_columns) {
      if (!table.schema->GetFieldByName(column))
        return Status::Invalid("its schema lacks the partition column ", Quoted(column));
    }
    TableState state{std::move(table), *metadata_, *protocol_, transactions_};
    for (auto& [path, file] : live_) state.files.push_back(std::move(file));
    std::ranges::stable_sort(state.files, {}, &DataFile::modified_at);
    return state;
  }

 private:
  // A commit may remove a file and add it again, with another deletion vector, in either order.
  void Apply(Actions actions) {
    if (actions.protocol) protocol_ = std::move(actions.protocol);
    if (actions.metadata) metadata_ = std::move(actions.metadata);
    for (const DataFile& file : actions.removed) {
      const auto live = live_.find(KeyOf(file.uri));
      if (live != live_.end() && HaveSameVector(live->second, file)) live_.erase(live);
    }
    for (DataFile& file : actions.added) {
      const std::string key = KeyOf(file.uri);
      live_[key] = std::move(file);
    }
    for (const auto& [app, version] : actions.transactions) transactions_[app] = version;
    sidecars_.insert(sidecars_.end(), actions.sidecars.begin(), actions.sidecars.end());
  }

  // Writers differ in what they escape.
  std::string KeyOf(const std::string& uri) const {
    const auto place = Locate(table_, uri);
    return place.ok() ? place->path : uri;
  }

  Result<ColumnMapping> FindMapping() const {
    const std::string mode = LowerCase(metadata_->Setting("delta.columnMapping.mode"));
    // Without the feature, the property means nothing.
    const bool has_feature = protocol_->reader_version == 2 ||
                             std::ranges::count(protocol_->reader_features, "columnMapping") > 0;
    if (!has_feature || mode.empty() || mode == "none") return ColumnMapping::kNone;
    if (mode != "name" && mode != "id") return Unsupported("the column mapping ", Quoted(mode));
    return mode == "id" ? ColumnMapping::kId : ColumnMapping::kName;
  }

  Status CheckSupported() const {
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

  const Place table_;
  const ReadOptions& options_;
  int64_t version_ = 0;
  std::optional<Protocol> protocol_;
  std::optional<TableMetadata> metadata_;
  std::map<std::string, DataFile> live_;
  std::map<std::string, int64_t> transactions_;
  std::vector<std::string> sidecars_;
};

}  // namespace

Result<Place> Locate(const Place& folder, std::string_view uri) {
  std::string path = PercentDecoded(uri);
  if (path.find('\0') != path.npos) return Status::Invalid("its log names the file ", Quoted(path));
  const std::string scheme(SchemeOf(uri)), own(SchemeOf(folder.path));
  if (scheme.empty() && !uri.starts_with('/')) return folder / path;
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

Result<TableState> ReplayLog(const Place& table, const std::vector<Entry>& entries,
                             std::optional<int64_t> version, const ReadOptions& options) {
  Replay replay(table, options);
  ARROW_RETURN_NOT_OK(replay.Run(entries, version));
  auto state = replay.Finish();
  if (!state.ok()) return ReadFailure(state.status(), table.path);
  return state;
}

Result<TableMetadata> LatestMetadata(const Place& table, const std::vector<Entry>& entries,
                                     const ReadOptions& options) {
  Replay replay(table, options);
  ARROW_RETURN_NOT_OK(replay.Run(entries, std::nullopt));
  return replay.metadata().value_or(TableMetadata());
}

}  // namespace nested_arrow::delta
