#include "dataset/shard_folder.h"

#include <arrow/util/io_util.h>

#include "base/text.h"
#include "dataset/unread_files.h"
#include "folder/table_log.h"
#include "io/names.h"

namespace nested_arrow {
namespace {

constexpr std::string_view kReceiptStart = "_part-";

Status NotOfThisJob(const Place& folder, const std::string& path) {
  return arrow::internal::IOErrorFromErrno(EEXIST, "'", folder.path, "' holds ",
                                           Quoted(LastName(path)),
                                           ", which is not a part of this job; empty it first");
}

// Also fails unless they are the job's, and it may write.
Result<std::vector<Part>> ListPartsOf(const ShardJob& job, const Place& folder) {
  ARROW_ASSIGN_OR_RAISE(auto parts, ListParts(folder));
  for (const Part& part : parts) {
    if (part.count != job.count || part.extension != job.extension ||
        part.is_partitioned != job.is_partitioned)
      return NotOfThisJob(folder, part.path);
  }
  ARROW_ASSIGN_OR_RAISE(const auto top, folder.List());
  const auto marker = std::ranges::find(top, kSuccessMarker, &Entry::name);
  if (marker == top.end() || marker->size > 0 || job.replace == true) return parts;
  return arrow::internal::IOErrorFromErrno(
      EEXIST, "'", folder.path,
      "' holds a finished job; pass ifExists: 'replace' to write its parts again");
}

Status CommitNoFiles(const Place& folder, const Planner& plan) {
  ARROW_ASSIGN_OR_RAISE(const auto transaction,
                        Transaction::Begin(folder, {.label = "marker", .stays_inside = true},
                                           [] { return Status::OK(); }));
  return transaction->Commit(plan);
}

// What earlier jobs left to say that the folder is whole.
Result<std::vector<std::string>> MarkersIn(const Place& folder) {
  ARROW_ASSIGN_OR_RAISE(const auto top, folder.List());
  std::vector<std::string> names;
  for (const Entry& entry : top) {
    if (entry.name == kSuccessMarker || IsShardReceipt(entry.name)) names.push_back(entry.name);
  }
  return names;
}

Result<bool> IsCompleteWith(const Place& folder, const std::string& digest) {
  ARROW_ASSIGN_OR_RAISE(const auto marker, (folder / kSuccessMarker).Open());
  if (marker->size() != std::ssize(digest)) return false;
  return ReadText(*marker).Map([&](const std::string& text) { return text == digest; });
}

}  // namespace

bool IsShardReceipt(std::string_view name) {
  return name.starts_with(kReceiptStart) && name.find("-of-") != name.npos &&
         name.size() - name.rfind('.') == kTokenDigits + 1;
}

Result<std::vector<Part>> ListParts(const Place& folder) {
  std::vector<Part> parts;
  ARROW_RETURN_NOT_OK(
      VisitTree(folder, [&](const std::string& path, const Entry& entry) -> Result<bool> {
        if (entry.name == kDeltaLog || entry.name.ends_with(kTableFileEnding))
          return NotOfThisJob(folder, path);
        if (IsHidden(entry.name, entry.is_folder())) return false;
        if (entry.is_folder() && !entry.is_link && entry.name.find('=') != entry.name.npos)
          return true;
        const auto name = ParsePartName(entry.name);
        if (!name || name->writer != PartName::Writer::kShard) return NotOfThisJob(folder, path);
        parts.push_back({*name, path});
        return false;
      }));
  return parts;
}

Status CheckSparesInputs(const Place& folder, const ShardJob& job,
                         const std::vector<SnapshotPtr>& inputs, bool is_one_shard) {
  if (job.count == 1) return Status::OK();
  for (const std::string& name : FilesReadIn(folder, inputs)) {
    const auto part = ParsePartName(LastName(name));
    if (is_one_shard && part && part->index == job.index) continue;
    return arrow::internal::IOErrorFromErrno(EEXIST, "cannot write the shards to '", folder.path,
                                             "': they would replace their own input ", Quoted(name),
                                             "; write to another folder");
  }
  return Status::OK();
}

Result<Change> PlanShard(const Place& folder, const ShardJob& job, const std::string& digest) {
  ARROW_ASSIGN_OR_RAISE(const auto parts, ListPartsOf(job, folder));
  // The one file of a part that is not partitioned is replaced in one step, and keeps its name.
  Change change{.names_recur = job.is_partitioned};
  for (const Part& part : parts) {
    if (part.index != job.index) continue;
    if (job.replace == false && !job.is_partitioned)
      return AlreadyExists(JoinPath(folder.path, part.path));
    change.remove.push_back(part.path);
  }
  ARROW_ASSIGN_OR_RAISE(const auto markers, MarkersIn(folder));
  if (!digest.empty() && std::ranges::count(markers, kSuccessMarker)) {
    ARROW_ASSIGN_OR_RAISE(const bool stays_complete, IsCompleteWith(folder, digest));
    if (stays_complete) return change;
  }
  const std::string own = "_" + job.name() + ".",
                    alike = "-of-" + std::to_string(job.count) + "." + digest;
  const auto is_of_other_alike = [&](const std::string& name) {
    return !name.starts_with(own) && name.ends_with(alike);
  };
  const bool is_last =
      !digest.empty() && std::ranges::count_if(markers, is_of_other_alike) == job.count - 1;
  for (const std::string& name : markers) {
    if (is_last || name == kSuccessMarker || name.starts_with(own)) change.remove.push_back(name);
  }
  if (is_last) change.markers.push_back({std::string(kSuccessMarker), digest});
  if (!is_last && !digest.empty()) change.markers.push_back({own + digest, ""});
  return change;
}

Status ReopenShardFolder(const Place& folder, const ShardJob& job) {
  const auto plan = [&](const FolderState& state) -> Result<Change> {
    ARROW_RETURN_NOT_OK(ListPartsOf(job, state.folder));
    ARROW_ASSIGN_OR_RAISE(auto markers, MarkersIn(state.folder));
    return Change{.remove = markers, .is_done = markers.empty()};
  };
  ARROW_ASSIGN_OR_RAISE(const Change needed,
                        plan({{std::make_shared<View>(folder.store), folder.path}}));
  return needed.is_done ? Status::OK() : CommitNoFiles(folder, plan);
}

Status CompleteShardFolder(const Place& folder, int64_t count) {
  return CommitNoFiles(folder, [&](const FolderState& state) -> Result<Change> {
    ARROW_ASSIGN_OR_RAISE(const auto parts, ListParts(state.folder));
    for (const Part& part : parts) {
      const bool is_like_first =
          part.extension == parts[0].extension && part.is_partitioned == parts[0].is_partitioned;
      if (part.count != count || !is_like_first) return NotOfThisJob(folder, part.path);
    }
    ARROW_ASSIGN_OR_RAISE(const auto top, state.folder.List());
    Change change{.markers = {{std::string(kSuccessMarker), ""}}};
    // All shards have ended, so these are of tries that were killed.
    for (const Entry& entry : top) {
      if (IsTemporary(entry.name) && entry.name.find("-of-") != entry.name.npos)
        change.remove.push_back(entry.name);
    }
    return change;
  });
}

}  // namespace nested_arrow
