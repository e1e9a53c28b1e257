#include "dataset/paths_source.h"

#include "dataset/file_set.h"
#include "dataset/folder_pruning.h"
#include "io/names.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

// It takes its snapshot once it knows the plan's filters.
class DeferredSource final : public Source {
 public:
  DeferredSource(std::shared_ptr<FileSet> files, SetOptions set, ReadOptions options)
      : files_(std::move(files)),
        set_(std::move(set)),
        options_(std::move(options)),
        schema_(set_.WithFileColumn(options_.schema)) {}

  SchemaPtr schema() const override { return source_ ? source_->schema() : schema_; }
  std::string file() const override { return source_ ? source_->file() : ""; }

  Result<std::optional<int64_t>> CountRows() override {
    ARROW_RETURN_NOT_OK(Open({}));
    return source_->CountRows();
  }

  Result<Reply> Ask(const Request& request) override {
    ARROW_RETURN_NOT_OK(Open(request.conditions));
    return source_->Ask(request);
  }

  Result<ReadTask> Next() override {
    ARROW_RETURN_NOT_OK(Open({}));
    return source_->Next();
  }

  Status Settle(Status outcome) override { return source_->Settle(std::move(outcome)); }

 private:
  Status Open(const std::vector<ExprPtr>& conditions) {
    if (source_) return Status::OK();
    FolderVerdicts verdicts(conditions, *schema_);
    const FolderFilter is_needed = [&](std::span<const std::string> folders) {
      return verdicts.MayMatch(PartitionsOf(folders));
    };
    // If no folder is needed, the first one still has to show that their names count.
    std::vector<std::string> first;
    const FolderFilter is_first = [&](std::span<const std::string> folders) {
      const bool agrees =
          std::ranges::mismatch(first, folders).in1 - first.begin() == std::ssize(first);
      if (agrees) first.assign(folders.begin(), folders.end());
      return std::ranges::mismatch(first, folders).in2 == folders.end() || is_needed(folders);
    };
    for (const FolderFilter& filter : {is_needed, is_first, FolderFilter()}) {
      if (filter && conditions.empty()) continue;
      ARROW_ASSIGN_OR_RAISE(Members members, FindMembers(*files_, options_, filter));
      ARROW_ASSIGN_OR_RAISE(const bool is_sound, MaySkip(members));
      if (is_sound) return OpenMembers(std::move(members), set_, options_).Value(&source_);
      files_->Restart();
    }
    return FileChanged(files_->paths[0]);
  }

  // A folder's name says nothing if its files have such a column. The first file stands for all.
  Result<bool> MaySkip(const Members& members) const {
    if (members.snapshot->skipped.empty()) return true;
    if (members.list.empty()) return false;
    const Member& sample = members.list[0];
    ARROW_ASSIGN_OR_RAISE(const SchemaPtr own, Member(sample).OwnColumns(options_));
    return NotStored(sample.partitions, *RowType(*own)).size() == sample.partitions.size() &&
           std::ranges::all_of(members.snapshot->skipped, [&](const std::string& path) {
             const auto partition = ParseFolderName(LastName(path));
             return partition && own->GetAllFieldIndices(partition->column).empty();
           });
  }

  const std::shared_ptr<FileSet> files_;
  const SetOptions set_;
  const ReadOptions options_;
  const SchemaPtr schema_;
  SourcePtr source_;
};

}  // namespace

Result<SourcePtr> OpenFileSet(const std::shared_ptr<FileSet>& files, const SetOptions& set,
                              const ReadOptions& options) {
  constexpr int kTries = 3;
  const bool is_free = files->input->is_free();
  if (options.schema && is_free) return std::make_unique<DeferredSource>(files, set, options);
  for (int tries = 1;; ++tries) {
    auto members = FindMembers(*files, options);
    if (!members.ok() && !files->input->snapshot()) return members.status();
    auto source = members.ok() ? OpenMembers(std::move(*members), set, options) : members.status();
    // No row has been given yet, and the file that changed may be one that no filter needs.
    if (!is_free || tries == kTries || !HasErrno(source.status(), {ESTALE})) return source;
    files->Restart();
  }
}

}  // namespace nested_arrow
