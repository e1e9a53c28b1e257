#include "delta/removal.h"

namespace nested_arrow::delta {

Result<std::vector<Rewriting*>> Removal::JudgeNew(const TableLog& table,
                                                  const std::vector<DataFile>& live) {
  std::vector<DataFile> files;
  std::ranges::copy_if(live, std::back_inserter(files),
                       [&](const DataFile& file) { return !judged_.contains(file.Id()); });
  std::vector<Rewriting*> copies;
  if (files.empty()) return copies;
  ARROW_ASSIGN_OR_RAISE(const std::vector<LostRows> lost, judge_(table, files));
  for (size_t i = 0; i < files.size(); ++i) {
    Rewriting& verdict = judged_[files[i].Id()];
    verdict.lost = lost[i];
    if (!lost[i].bits) continue;
    verdict.old = {std::move(files[i])};
    copies.push_back(&verdict);
  }
  return copies;
}

Status Removal::Prepare(const Place& place, const TableLog& table,
                        const std::vector<DataFile>& live, const std::string& name,
                        const WriteOptions& options) {
  ARROW_ASSIGN_OR_RAISE(const std::vector<Rewriting*> copies, JudgeNew(table, live));
  return RewriteAll(place, table, copies, name, options);
}

Result<bool> Removal::AddTo(Commit& commit, const std::vector<DataFile>& live) {
  ARROW_ASSIGN_OR_RAISE(const std::vector<Rewriting*> copies, JudgeNew(commit.table, live));
  if (!copies.empty()) return false;
  for (const DataFile& file : live) {
    const Rewriting& verdict = judged_.at(file.Id());
    if (verdict.lost.are_all || verdict.made) commit.removed.push_back(file);
    if (verdict.made) commit.Add(verdict.made);
  }
  return true;
}

}  // namespace nested_arrow::delta
