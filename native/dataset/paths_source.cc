#include "dataset/paths_source.h"

#include "dataset/file_set.h"
#include "dataset/folder_pruning.h"
#include "io/names.h"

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
    const FolderFilter filter = [&](std::span<const std::string> folders) {
      return verdicts.MayMatch(PartitionsOf(folders));
    };
    ARROW_ASSIGN_OR_RAISE(Members members,
                          FindMembers(*files_, options_, conditions.empty() ? nullptr : filter));
    ARROW_ASSIGN_OR_RAISE(const bool is_sound, MaySkip(members));
    if (!is_sound) {
      files_->input->Forget();
      ARROW_ASSIGN_OR_RAISE(members, FindMembers(*files_, options_));
    }
    return OpenMembers(std::move(members), set_, options_).Value(&source_);
  }

  // A folder's name says nothing if its files have such a column. The first file stands for all.
  Result<bool> MaySkip(const Members& members) const {
    if (members.snapshot->skipped.empty()) return true;
    if (members.list.empty()) return false;
    ARROW_ASSIGN_OR_RAISE(const SchemaPtr own, Member(members.list[0]).OwnColumns(options_));
    return std::ranges::none_of(members.snapshot->skipped, [&](const std::string& path) {
      const auto partition = ParseFolderName(LastName(path));
      return !partition || !own->GetAllFieldIndices(partition->column).empty();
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
  if (options.schema && !files->input->snapshot())
    return std::make_unique<DeferredSource>(files, set, options);
  ARROW_ASSIGN_OR_RAISE(auto members, FindMembers(*files, options));
  return OpenMembers(std::move(members), set, options);
}

}  // namespace nested_arrow
