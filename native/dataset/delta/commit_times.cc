#include "dataset/delta/commit_times.h"

#include "base/iso8601.h"
#include "dataset/delta/log_files.h"

namespace nested_arrow::delta {
namespace {

int64_t NumberSetting(const TableMetadata& metadata, const std::string& name, int64_t otherwise) {
  const std::string text = metadata.Setting(name);
  return text.empty() ? otherwise : std::strtoll(text.c_str(), nullptr, 10);
}

std::string SpelledTime(int64_t millis) {
  char text[kMaxInstantCharacters];
  return std::string(text, FormatInstant(millis, arrow::TimeUnit::MILLI, text)) + "Z";
}

}  // namespace

Result<int64_t> VersionAsOf(const Place& log, const std::vector<Entry>& entries,
                            const TableMetadata& latest, const ReadOptions& options) {
  const int64_t moment = *options.as_of;
  // From this version on, each commit holds its time. Before it, the time is that of the file.
  const int64_t first_stamped =
      latest.IsOn("delta.enableInCommitTimestamps")
          ? NumberSetting(latest, "delta.inCommitTimestampEnablementVersion", 0)
          : kMaxInt64;
  const bool by_stamps =
      first_stamped < kMaxInt64 &&
      moment >= NumberSetting(latest, "delta.inCommitTimestampEnablementTimestamp", -kMaxInt64);
  struct Commit {
    int64_t version, time;
    std::string name;
  };
  std::vector<Commit> commits;
  for (const auto& [version, entry] : CommitsAmong(entries)) {
    if ((version >= first_stamped) != by_stamps) continue;
    if (!by_stamps && entry.modified == 0)
      return Status::NotImplemented(
          "its store does not tell the times of its commits; pass version");
    commits.push_back({version, entry.modified, entry.name});
  }
  size_t begin = 0;
  for (size_t end = commits.size(); begin < end;) {
    const size_t middle = (begin + end) / 2;
    Commit& commit = commits[middle];
    if (by_stamps) {
      ARROW_ASSIGN_OR_RAISE(const Actions actions, ReadActions(log / commit.name, options));
      if (!actions.committed_at)
        return Status::Invalid("version ", commit.version, " lacks its inCommitTimestamp");
      commit.time = *actions.committed_at;
    }
    (commit.time <= moment ? begin : end) = middle + (commit.time <= moment);
  }
  if (begin > 0) return commits[begin - 1].version;
  return Status::Invalid("its _delta_log has no version as of ", SpelledTime(moment),
                         commits.empty() ? ", since it has no commits of that time; pass version"
                                         : "; the earliest is of " + SpelledTime(commits[0].time));
}

}  // namespace nested_arrow::delta
