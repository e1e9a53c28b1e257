// The folder is listed before the log is read, so a file that is committed meanwhile is known to be
// needed. One that the log does not name may be a running write's, and stays for a week, which is
// longer than a write may take.
#include "delta/vacuum.h"

#include "base/percent.h"
#include "base/text.h"
#include "dataset/delta/deletion_vectors.h"
#include "dataset/delta/log_files.h"
#include "delta/checkpoint.h"
#include "delta/latest_log.h"
#include "delta/writer_features.h"
#include "folder/table_log.h"
#include "folder/view.h"
#include "io/names.h"

namespace nested_arrow::delta {
namespace {

// What a writer of a table may have left. Anything else is a user's.
bool MayBeLeftover(std::string_view path) {
  const std::string_view name = LastName(path);
  if (IsTemporary(name)) return true;
  if (path.starts_with(kPendingStart)) return name.starts_with("part-");
  return !LooksHidden(name) && (name.ends_with(".parquet") ||
                                (name.starts_with("deletion_vector_") && name.ends_with(".bin")));
}

Result<std::vector<Entry>> FilesOfTable(const Place& table) {
  const Place now{std::make_shared<View>(table.store), Trimmed(table.path)};
  std::vector<Entry> files;
  ARROW_RETURN_NOT_OK(
      VisitTree(now, [&](const std::string& path, const Entry& entry) -> Result<bool> {
        if (entry.is_link) return false;
        if (entry.is_file()) files.emplace_back(entry).name = path;
        if (!entry.is_folder()) return false;
        if (IsHidden(entry.name, /*is_folder=*/true)) return path.starts_with(kPendingStart);
        // The files of a table inside this one are its own.
        ARROW_ASSIGN_OR_RAISE(const auto inside, (now / path).List());
        ARROW_ASSIGN_OR_RAISE(const auto other, LoggedTableAt(now / path, inside));
        return !other;
      }));
  return files;
}

// The files that some actions name.
class NamedFiles {
 public:
  explicit NamedFiles(Place table) : table_(std::move(table)) {}

  Status Add(const DataFile& file) {
    AddPath(PercentDecoded(file.uri), IsAbsolute(file.uri));
    if (!file.deleted || file.deleted->storage == "i") return Status::OK();
    if (file.deleted->storage == "p") {
      AddPath(PercentDecoded(file.deleted->text), IsAbsolute(file.deleted->text));
      return Status::OK();
    }
    ARROW_ASSIGN_OR_RAISE(const DeletionVector vector, LocateVector(table_, *file.deleted));
    AddPath(vector.path.substr(JoinPath(table_.path, "").size()), /*is_absolute=*/false);
    return Status::OK();
  }

  // `path` is from the table.
  bool Has(const std::string& path) const { return paths_.contains(path); }
  // It may be the same file by another way.
  bool HasOddly(const std::string& path) const {
    return odd_names_.contains(std::string(LastName(path)));
  }
  bool HasName(const std::string& path) const {
    return names_.contains(std::string(LastName(path)));
  }

 private:
  void AddPath(const std::string& path, bool is_absolute) {
    const bool is_odd = is_absolute || path.find("./") != path.npos || path.find("//") != path.npos;
    paths_.insert(path);
    names_.emplace(LastName(path));
    if (is_odd) odd_names_.emplace(LastName(path));
  }

  const Place table_;
  std::set<std::string> paths_, names_, odd_names_;
};

// A checkpoint forgets old removals, which the commits since `oldest` may still have.
Result<std::vector<DataFile>> RemovedFiles(const Place& table, const ReplayedLog& log,
                                           int64_t oldest, const RunContextPtr& run) {
  std::vector<DataFile> removed;
  for (const auto& [key, file] : log.replay->tombstones()) removed.push_back(file);
  std::vector<std::string> recent;
  for (const auto& [version, entry] : CommitsAmong(log.entries)) {
    if (entry.modified == 0 || entry.modified >= oldest) recent.push_back(entry.name);
  }
  ARROW_RETURN_NOT_OK(ReadEach(
      table / kDeltaLog, recent, WithoutLimits(run), Detail::kLive,
      [&](Actions actions) { std::ranges::move(actions.removed, std::back_inserter(removed)); }));
  return removed;
}

}  // namespace

Result<std::vector<Entry>> Vacuum(const Place& table, std::optional<int64_t> retain_ms,
                                  bool is_dry_run, const RunContextPtr& run) {
  const int64_t now = table.store->Now();
  // So that no large folder is listed by mistake.
  ARROW_ASSIGN_OR_RAISE(const std::vector<Entry> before, ListLog(table));
  if (before.empty()) return NotATable(table);
  ARROW_ASSIGN_OR_RAISE(std::vector<Entry> files, FilesOfTable(table));
  ARROW_ASSIGN_OR_RAISE(const ReplayedLog log, ListAndReplay(table, run, Detail::kWhole));
  if (!log.replay) return NotATable(table);
  ARROW_ASSIGN_OR_RAISE(const TableState state, log.replay->State());
  ARROW_RETURN_NOT_OK(
      WithContext(CheckWriterProtocol(state), "cannot vacuum ", Printable(table.path, 1000)));

  const int64_t oldest = now - retain_ms.value_or(std::max(kWeekMs, RetentionOf(state.metadata)));
  NamedFiles needed(table), expired(table);
  for (const DataFile& file : state.files) ARROW_RETURN_NOT_OK(needed.Add(file));
  ARROW_ASSIGN_OR_RAISE(const std::vector<DataFile> removed, RemovedFiles(table, log, oldest, run));
  for (const DataFile& file : removed)
    ARROW_RETURN_NOT_OK(
        (file.modified_at != 0 && file.modified_at <= oldest ? expired : needed).Add(file));
  const auto goes = [&](const Entry& file) {
    if (expired.Has(file.name)) return !needed.Has(file.name) && !needed.HasOddly(file.name);
    return file.modified != 0 && file.modified < std::min(oldest, now - kWeekMs) &&
           MayBeLeftover(file.name) && !needed.HasName(file.name);
  };
  std::erase_if(files, std::not_fn(goes));

  std::vector<std::string> paths;
  for (const Entry& file : files) paths.push_back(file.name);
  ARROW_RETURN_NOT_OK(run->CheckCancelled());
  if (!is_dry_run && !paths.empty()) ARROW_RETURN_NOT_OK(table.store->Delete(table.path, paths));
  return files;
}

}  // namespace nested_arrow::delta
