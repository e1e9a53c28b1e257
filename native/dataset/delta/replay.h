// A version of a table, from replaying its log.
#pragma once

#include "dataset/delta/actions.h"
#include "dataset/scan_file.h"

namespace nested_arrow::delta {

struct TableState {
  TableLog table;
  TableMetadata metadata;
  Protocol protocol;
  std::map<std::string, int64_t> transactions;
  // Oldest first, which no checkpoint changes.
  std::vector<DataFile> files;
};

class LogReplay {
 public:
  LogReplay(Place table, ReadOptions options, Detail detail = Detail::kLive)
      : table_(std::move(table)), options_(std::move(options)), detail_(detail) {}

  // `entries` are those of its log. It goes to the latest version, unless another is given.
  Status Run(const std::vector<Entry>& entries, std::optional<int64_t> version = std::nullopt);
  // Then goes on by one version.
  void Advance(Actions commit);

  int64_t version() const { return version_; }
  // Also of a table that would be refused.
  TableMetadata metadata() const { return metadata_.value_or(TableMetadata()); }
  // A table that needs more of a reader than is built here is refused.
  Result<TableState> State() const;

  // These two are empty without Detail::kWhole.
  const std::map<std::string, DataFile>& tombstones() const { return tombstones_; }
  const std::map<std::string, std::string>& records() const { return records_; }

 private:
  Status Apply(const Place& folder, std::span<const std::string> uris);
  void Apply(Actions actions);
  std::string KeyOf(const std::string& uri) const;
  Result<TableLog> Describe() const;
  Result<ColumnMapping> FindMapping() const;
  Status CheckSupported() const;

  const Place table_;
  const ReadOptions options_;
  const Detail detail_;
  int64_t version_ = 0;
  std::optional<Protocol> protocol_;
  std::optional<TableMetadata> metadata_;
  std::map<std::string, DataFile> live_, tombstones_;
  std::map<std::string, int64_t> transactions_;
  std::map<std::string, std::string> records_;
  std::vector<std::string> sidecars_;
};

// Reads files of a log side by side, and hands over their actions in order.
Status ReadEach(const Place& folder, std::span<const std::string> uris, const ReadOptions& options,
                Detail detail, const std::function<void(Actions)>& use);

bool IsAbsolute(std::string_view uri);

// Where a file lies that the log names by `uri`.
Result<Place> Locate(const Place& folder, std::string_view uri);

}  // namespace nested_arrow::delta
