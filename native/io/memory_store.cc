#include "base/memory.h"
#include "io/store.h"
#include "platform/files.h"

namespace nested_arrow {
namespace {

using Contents = std::map<std::string, BufferPtr>;

std::string Inside(const std::string& folder) {
  return folder.ends_with('/') ? folder : folder + "/";
}

// `path` starts below the shared folder.
bool IsOfPart(std::string_view path, const std::string& part_name) {
  for (size_t slash; (slash = path.find('/')) != path.npos; path.remove_prefix(slash + 1)) {
    if (path.find('=') > slash) return false;
  }
  return path.starts_with(part_name + "-");
}

class Memory final : public Store, public std::enable_shared_from_this<Memory> {
 public:
  Result<Entry> Examine(const std::string& path) override {
    std::lock_guard lock(mutex_);
    if (const auto file = files_.find(path); file != files_.end()) return file->second.entry();
    if (IsFolder(path)) return Entry{.kind = Entry::Kind::kFolder};
    return SystemError(ENOENT, "open", path);
  }

  Result<std::vector<Entry>> List(const std::string& folder) override {
    std::lock_guard lock(mutex_);
    const std::string start = Inside(folder);
    std::vector<Entry> entries;
    for (auto [file, end] = Under(folder); file != end; ++file) {
      const size_t slash = file->first.find('/', start.size());
      std::string name = file->first.substr(start.size(), slash - start.size());
      if (!entries.empty() && entries.back().name == name) continue;
      entries.push_back(slash == name.npos ? file->second.entry()
                                           : Entry{.kind = Entry::Kind::kFolder});
      entries.back().name = std::move(name);
    }
    if (entries.empty())
      return SystemError(files_.contains(folder) ? ENOTDIR : ENOENT, "list", folder);
    std::ranges::sort(entries, NaturallyBefore, &Entry::name);
    return entries;
  }

  Result<ByteSourcePtr> Open(const std::string& path) override {
    std::lock_guard lock(mutex_);
    const auto file = files_.find(path);
    if (file == files_.end()) return SystemError(IsFolder(path) ? EISDIR : ENOENT, "open", path);
    return MemoryBytes(file->second.bytes, file->second.version);
  }

  Result<StagedOutputPtr> Write(const std::string& path, const Output& output) override {
    std::lock_guard lock(mutex_);
    ARROW_RETURN_NOT_OK(CheckMayWrite(path, output));
    return std::make_unique<Staged>(shared_from_this(), path, output);
  }

  Status Delete(const std::string& path) override {
    std::lock_guard lock(mutex_);
    Erase(path);
    return Status::OK();
  }

 private:
  struct Stored {
    BufferPtr bytes;
    std::string version;

    Entry entry() const {
      return {.kind = Entry::Kind::kFile, .size = bytes->size(), .version = version};
    }
  };
  using Files = std::map<std::string, Stored>;

  class Staged final : public StagedOutput {
   public:
    Staged(std::shared_ptr<Memory> store, std::string path, Output output)
        : store_(std::move(store)), path_(std::move(path)), output_(std::move(output)) {}

    Result<SinkPtr> Create(const std::string& name) override {
      const auto bytes = std::make_shared<ByteBuilder>();
      const std::string path = name.empty() ? path_ : Inside(path_) + name;
      std::lock_guard lock(mutex_);
      if (!files_.emplace(path, bytes).second) return SystemError(EEXIST, "create", path);
      return CallbackSink(
          [bytes](BufferPtr piece) { return bytes->Append(piece->data(), piece->size()); });
    }

    Status Commit() override {
      Contents contents;
      for (const auto& [path, bytes] : files_) ARROW_RETURN_NOT_OK(bytes->Finish(&contents[path]));
      return store_->Commit(path_, output_, contents);
    }

   private:
    const std::shared_ptr<Memory> store_;
    const std::string path_;
    const Output output_;
    std::mutex mutex_;
    std::map<std::string, std::shared_ptr<ByteBuilder>> files_;
  };

  Status Commit(const std::string& path, const Output& output, const Contents& contents) {
    std::lock_guard lock(mutex_);
    ARROW_RETURN_NOT_OK(CheckMayWrite(path, output));
    if (output.kind == Output::Kind::kPart) {
      for (auto [file, end] = Under(path); file != end;) {
        const bool is_stale = IsOfPart(file->first.substr(Inside(path).size()), output.part_name);
        file = is_stale ? files_.erase(file) : std::next(file);
      }
    } else if (output.kind == Output::Kind::kPartitions) {
      for (const auto& [file, bytes] : contents) {
        const size_t slash = file.rfind('/');
        if (slash >= Inside(path).size()) Erase(file.substr(0, slash));
      }
    } else if (!output.shares_folder()) {
      Erase(path);
    }
    const std::string version = std::to_string(++commits_);
    for (const auto& [file, bytes] : contents) files_[file] = {bytes, version};
    return Status::OK();
  }

  // These need the lock.
  std::pair<Files::iterator, Files::iterator> Under(const std::string& folder) {
    std::string bound = Inside(folder);
    const auto begin = files_.lower_bound(bound);
    ++bound.back();
    return {begin, files_.lower_bound(bound)};
  }

  bool IsFolder(const std::string& path) {
    const auto [begin, end] = Under(path);
    return begin != end;
  }

  void Erase(const std::string& path) {
    files_.erase(path);
    const auto [begin, end] = Under(path);
    files_.erase(begin, end);
  }

  Status CheckMayWrite(const std::string& path, const Output& output) {
    for (size_t slash = 0; (slash = path.find('/', slash + 1)) != path.npos;) {
      if (files_.contains(path.substr(0, slash))) return SystemError(ENOTDIR, "create", path);
    }
    if (output.shares_folder())
      return files_.contains(path) ? SystemError(ENOTDIR, "create", path) : Status::OK();
    if (output.kind == Output::Kind::kFile && IsFolder(path))
      return SystemError(EISDIR, "write", path);
    const bool exists = files_.contains(path) || IsFolder(path);
    return exists && !output.replace ? AlreadyExists(path) : Status::OK();
  }

  std::mutex mutex_;
  Files files_;
  uint64_t commits_ = 0;
};

}  // namespace

StorePtr MemoryStore() { return std::make_shared<Memory>(); }

}  // namespace nested_arrow
