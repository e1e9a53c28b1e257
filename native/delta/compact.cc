#include "delta/compact.h"

#include <unordered_set>

#include "base/text.h"
#include "delta/committer.h"
#include "delta/latest_log.h"
#include "delta/rewriting.h"
#include "delta/writer_features.h"
#include "delta/written_schema.h"
#include "values/types.h"

namespace nested_arrow::delta {
namespace {

std::vector<Rewriting> BinsOf(const TableState& state) {
  std::vector<Rewriting> bins;
  // By partition, the bin that is being filled, and its bytes.
  std::map<std::string, std::pair<size_t, int64_t>> open;
  for (const DataFile& file : state.files) {
    if (file.size > kTableFileBytes / 2 && !file.deleted) continue;
    auto& [bin, bytes] = open.try_emplace(FoldersOf(file, state.table), 0, kMaxInt64).first->second;
    const int64_t size = std::clamp<int64_t>(file.size, 0, kTableFileBytes);
    if (bytes > kTableFileBytes - size) {
      bin = bins.size();
      bytes = 0;
      bins.emplace_back();
    }
    bins[bin].old.push_back(file);
    bytes += size;
  }
  std::erase_if(bins,
                [](const Rewriting& bin) { return bin.old.size() == 1 && !bin.old[0].deleted; });
  return bins;
}

}  // namespace

Result<Compaction> Compact(const Place& place, const std::string& name,
                           const WriteOptions& options) {
  Committer committer(place, options.run);
  const auto check = [&] {
    return WithContext(CheckWriterProtocol(*committer.state()), "cannot compact ",
                       Printable(place.path, 1000));
  };
  ARROW_RETURN_NOT_OK(committer.CatchUp());
  if (!committer.state()) return NotATable(place);
  ARROW_RETURN_NOT_OK(check());
  const TableLog layout = committer.state()->table;
  std::vector<Rewriting> bins = BinsOf(*committer.state());
  std::vector<Rewriting*> all;
  for (Rewriting& bin : bins) all.push_back(&bin);
  ARROW_RETURN_NOT_OK(RewriteAll(place, layout, all, name, options));

  Compaction done;
  ARROW_RETURN_NOT_OK(committer.Run([&]() -> Result<std::optional<Commit>> {
    ARROW_RETURN_NOT_OK(check());
    const TableState& state = *committer.state();
    if (!HoldsFilesOf(*RowType(*state.table.physical), *RowType(*layout.physical)))
      return committer.Conflict("another writer has changed its schema");
    std::unordered_set<std::string> live;
    for (const DataFile& file : state.files) live.insert(file.Id());
    Commit commit{.operation = Commit::Operation::kCompact, .table = state.table, .name = name};
    for (const Rewriting& bin : bins) {
      // What another writer has changed meanwhile is left for the next time.
      if (!std::ranges::all_of(bin.old,
                               [&](const DataFile& file) { return live.contains(file.Id()); }))
        continue;
      commit.removed.insert(commit.removed.end(), bin.old.begin(), bin.old.end());
      commit.Add(bin.made);
    }
    done = {.removed = std::ssize(commit.removed), .added = std::ssize(commit.added)};
    return commit.removed.empty() ? std::nullopt : std::optional(std::move(commit));
  }));
  done.version = *committer.version();
  return done;
}

}  // namespace nested_arrow::delta
