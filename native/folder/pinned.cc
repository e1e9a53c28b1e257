#include "folder/pinned.h"

#include "platform/files.h"

namespace nested_arrow {
namespace {

bool IsVersion(const Place& file, const Entry& listed, const ByteSource& opened) {
  if (opened.size() != listed.size) return false;
  if (listed.version.empty() || opened.version().empty() || opened.version() == listed.version)
    return true;
  if (PortableVersion(opened.version()) != PortableVersion(listed.version)) return false;
  // Mounted buckets and shares may number a file anew at any time.
  return PortableVersion(listed.version) == listed.version || !IsOnOwnFileSystem(file.path);
}

Result<ByteSourcePtr> OpenAt(const Place& file, const Entry& listed) {
  auto bytes = file.store->Open(file.path, &listed);
  const bool is_gone = HasErrno(bytes.status(), {ENOENT, ENOTDIR});
  if (is_gone || (bytes.ok() && !IsVersion(file, listed, **bytes))) return FileChanged(file.path);
  return bytes;
}

// A copy has a version of its own, but then also a name of its own.
Result<ByteSourcePtr> OpenPlaced(const Place& file, const Entry& staged) {
  if (file.is_local()) return OpenAt(file, staged);
  const auto placed = file.Examine();
  if (!HasErrno(placed.status(), {ENOENT})) ARROW_RETURN_NOT_OK(placed);
  if (!placed.ok() || placed->size != staged.size) return FileChanged(file.path);
  return OpenAt(file, *placed);
}

// Without the right to list a bucket, a file that has gone is forbidden.
bool MayHaveMoved(const Status& status) { return HasErrno(status, {ESTALE, EACCES}); }

// A remote file whose commit may end, and remove the hidden copy, while it is read.
class MovingFile final : public ByteSource {
 public:
  MovingFile(Place file, Entry listed, ByteSourcePtr staged)
      : ByteSource(staged->size(), staged->version()),
        file_(std::move(file)),
        listed_(std::move(listed)),
        staged_(std::move(staged)) {}

  bool remote() const override { return true; }

  Status Read(Range range, uint8_t* out) override {
    std::unique_lock lock(mutex_);
    if (!placed_) {
      lock.unlock();
      const Status outcome = staged_->Read(range, out);
      if (!MayHaveMoved(outcome)) return outcome;
      lock.lock();
      if (!placed_) ARROW_RETURN_NOT_OK(OpenPlaced(file_, listed_).Value(&placed_));
    }
    lock.unlock();
    return placed_->Read(range, out);
  }

 private:
  const Place file_;
  const Entry listed_;
  const ByteSourcePtr staged_;
  std::mutex mutex_;
  ByteSourcePtr placed_;
};

}  // namespace

Result<ByteSourcePtr> OpenVersion(const Place& file, const Entry& listed) {
  if (listed.staged.empty()) return OpenAt(file, listed);
  auto staged = OpenAt({file.store, listed.staged}, listed);
  if (MayHaveMoved(staged.status())) return OpenPlaced(file, listed);
  if (!staged.ok() || !(*staged)->remote()) return staged;
  return std::make_shared<MovingFile>(file, listed, std::move(*staged));
}

std::string PortableVersion(const std::string& version) {
  return version.substr(0, version.rfind(kInodeMark));
}

bool IsSameFile(const Entry& earlier, const Entry& later) {
  return earlier.size == later.size &&
         (!earlier.staged.empty() ||
          PortableVersion(earlier.version) == PortableVersion(later.version));
}

PinnedFiles::PinnedFiles(StorePtr store)
    : pins_(std::make_shared<Pins>()),
      fetched_(std::make_shared<FetchAhead>(std::bind_front(&Pins::Open, pins_), store->run())) {
  pins_->store = std::move(store);
}

void PinnedFiles::Pin(const std::string& path, const Entry& listed) {
  std::lock_guard lock(pins_->mutex);
  pins_->versions[path] = listed;
}

Result<ByteSourcePtr> PinnedFiles::Hold(const std::string& path) {
  ARROW_ASSIGN_OR_RAISE(auto bytes, pins_->store->Open(path, nullptr));
  std::lock_guard lock(pins_->mutex);
  return pins_->held[path] = std::move(bytes);
}

Result<ByteSourcePtr> PinnedFiles::Open(const std::string& path, const Entry*) {
  return pins_->store->IsLocal(path) ? pins_->Open(path) : fetched_->Open(path);
}

void PinnedFiles::WillOpen(const std::vector<std::string>& paths) {
  std::vector<std::string> remote = paths;
  std::erase_if(remote, [&](const std::string& path) { return pins_->store->IsLocal(path); });
  fetched_->WillOpen(remote);
}

Result<ByteSourcePtr> PinnedFiles::Pins::Open(const std::string& path) {
  std::unique_lock lock(mutex);
  if (const auto open = held.find(path); open != held.end()) return open->second;
  const auto pin = versions.find(path);
  const std::optional<Entry> listed =
      pin == versions.end() ? std::nullopt : std::optional(pin->second);
  lock.unlock();
  return listed ? OpenVersion({store, path}, *listed) : store->Open(path, nullptr);
}

}  // namespace nested_arrow
