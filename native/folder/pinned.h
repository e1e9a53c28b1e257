// Files that are read at the versions that a listing showed, or not at all.
#pragma once

#include "io/fetch_ahead.h"
#include "io/store.h"

namespace nested_arrow {

// Fails with ESTALE if that version is gone. It follows a staged file to its place.
Result<ByteSourcePtr> OpenVersion(const Place& file, const Entry& listed);

// The version as any machine that sees the file would give it.
std::string PortableVersion(const std::string& version);
// Whether a later listing shows the same file, which a commit may have copied from its hidden name.
bool IsSameFile(const Entry& earlier, const Entry& later);

// The files of one run. Remote ones are opened once, and ahead of their turns.
class PinnedFiles final : public Store {
 public:
  explicit PinnedFiles(StorePtr store);

  void Pin(const std::string& path, const Entry& listed);
  // Opens a local file, and keeps it open, so that it may be replaced during the run.
  Result<ByteSourcePtr> Hold(const std::string& path);

  // One that is not pinned is opened as it is.
  Result<ByteSourcePtr> Open(const std::string& path, const Entry* listed) override;
  void WillOpen(const std::vector<std::string>& paths) override;
  bool remote() const override { return pins_->store->remote(); }

 private:
  // Threads that fetch ahead may outlive this object.
  struct Pins {
    Result<ByteSourcePtr> Open(const std::string& path);

    StorePtr store;
    std::mutex mutex;
    std::unordered_map<std::string, Entry> versions;
    std::map<std::string, ByteSourcePtr> held;
  };

  const std::shared_ptr<Pins> pins_;
  const std::shared_ptr<FetchAhead> fetched_;
};

}  // namespace nested_arrow
