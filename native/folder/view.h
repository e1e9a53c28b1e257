#pragma once

#include <set>

#include "folder/commit_log.h"
#include "folder/tree.h"

namespace nested_arrow {

// A store as one pass over it finds it, with each commit that is recorded but unfinished applied.
// It lists a folder once, one level at a time and in the order that puts "part-2" before "part-10".
// It opens files at the versions that it listed. It cannot be written to.
class View final : public Store {
 public:
  explicit View(StorePtr store) : store_(store), tree_(std::move(store)) {}

  // Looks for commits before the folder itself is listed: in it, and in the Hive folders above.
  Status ReadCommitsFirst(const std::string& folder);
  // Says that these folders will be listed.
  Status WillList(const std::vector<std::string>& folders);

  // In a remote store it knows only folders.
  Result<Entry> Examine(const std::string& path) override;
  Result<Listing> List(const std::string& folder) override;
  Result<ByteSourcePtr> Open(const std::string& path, const Entry* listed) override;
  std::string Resolve(const std::string& path) override { return store_->Resolve(path); }
  bool remote() const override { return store_->remote(); }
  bool IsLocal(const std::string& path) const override { return store_->IsLocal(path); }

  // Whether all that it knows is of one moment.
  bool is_atomic() const { return tree_.is_atomic(); }
  // False if a commit ended while it was being read, so that it may be seen in part.
  bool is_settled() const { return is_settled_; }
  // Those of the listed Hive folders in which a writer has a lock.
  const std::set<std::string>& locked_folders() const { return locked_; }
  // The store as it is, without commits applied.
  Tree& tree() { return tree_; }

 private:
  // These need the lock.
  Result<Tree::Folder> Merged(const std::string& folder);
  Status ReadLog(const std::string& folder);
  Status ReadVersion2Record(const std::string& folder);
  Status Apply(const std::string& folder, const CommitRecord& record);
  void Add(const std::string& top, const std::string& name, Entry file);

  const StorePtr store_;
  std::mutex mutex_;
  Tree tree_;
  bool is_settled_ = true;
  // The logs and old records that have been applied.
  std::set<std::string> applied_;
  std::set<std::string> locked_;
  // What commits add, by folder; what they remove; and the contents of their markers.
  std::map<std::string, Tree::Folder> added_;
  std::set<std::string> removed_;
  std::map<std::string, std::string> markers_;
};
using ViewPtr = std::shared_ptr<View>;

// Whether the commits of the folder above may reach into this one.
bool IsHiveFolder(const std::string& path);
// The folder, and then each one whose commits may reach into it. The last is the table's.
std::vector<std::string> UpToTable(std::string folder);

// Calls `visit` for each entry under a folder, with its path from there. For a folder, the result
// says whether to enter it.
Status VisitTree(const Place& folder,
                 const std::function<Result<bool>(const std::string& name, const Entry&)>& visit);

// All but folders and bystanders, at any depth, each named by its path from `folder`. A link to a
// folder is given, and not entered.
Result<std::vector<Entry>> FilesUnder(const Place& folder);

}  // namespace nested_arrow
