#include "folder/staging.h"

#include <arrow/util/io_util.h>

#include "folder/hidden_folder.h"
#include "platform/files.h"

namespace nested_arrow {
namespace {

// They lie inside the folder, since a bucket's permissions go by prefix.
class HiddenObjects final : public Staging {
 public:
  HiddenObjects(Place folder, std::string label)
      : Staging(std::move(folder)), label_(std::move(label)) {}

  ~HiddenObjects() override {
    if (is_kept_ || hidden_names_.empty()) return;
    std::vector<std::string> names;
    for (const auto& [name, hidden] : hidden_names_) names.push_back(hidden);
    folder_.store->IgnoreAbort();
    ARROW_UNUSED(Catching([&] { return folder_.store->Delete(folder_.path, names); }));
  }

  Result<NewFilePtr> CreateHidden(const std::string& name) override {
    std::unique_lock lock(mutex_);
    const std::string hidden =
        TemporaryName(label_ + "." + std::to_string(hidden_names_.size()), token_);
    if (!hidden_names_.emplace(name, hidden).second)
      return SystemError(EEXIST, "create", JoinPath(folder_.path, name));
    lock.unlock();
    return folder_.store->Create(JoinPath(folder_.path, hidden), Creation::kOwnName);
  }

  Place Locate(const std::string& name) const override { return folder_ / HiddenName(name); }
  std::string HiddenName(const std::string& name) const override { return hidden_names_.at(name); }

 private:
  const std::string label_;
  std::map<std::string, std::string> hidden_names_;
};

}  // namespace

Status StagedFileIsGone(const Place& folder) {
  return arrow::internal::IOErrorFromErrno(ENOENT, "cannot write '", folder.path,
                                           "': one of its hidden .tmp files was removed meanwhile, "
                                           "so nothing was changed; write it again");
}

Result<std::unique_ptr<Staging>> Staging::Make(const Place& folder, const StagingOptions& options) {
  const std::string label =
      options.label.empty() ? std::string(LastName(folder.path)) : options.label;
  if (folder.is_local()) return local::StageInHiddenFolder(folder, label, options.stays_inside);
  return std::make_unique<HiddenObjects>(folder, label);
}

Result<SinkPtr> Staging::Create(const std::string& name) {
  ARROW_ASSIGN_OR_RAISE(NewFilePtr file, CreateHidden(name));
  return CommittingSink(std::move(file), [this, name](int64_t size) {
    std::lock_guard lock(mutex_);
    files_[name] = size;
    return Status::OK();
  });
}

Status Staging::CheckPresent(Tree& tree) const {
  for (const auto& [name, size] : files_) {
    const Place staged = Locate(name);
    ARROW_ASSIGN_OR_RAISE(const Entry* listed,
                          staged.is_local() ? nullptr : tree.FindFile(staged.path));
    const Status found = listed ? Status::OK() : staged.Examine().status();
    if (HasErrno(found, {ENOENT, EACCES})) return StagedFileIsGone(folder_);
    ARROW_RETURN_NOT_OK(found);
  }
  return Status::OK();
}

}  // namespace nested_arrow
