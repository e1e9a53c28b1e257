#include "io/store.h"

#include <arrow/util/io_util.h>

#include <chrono>
#include <thread>

#include "platform/files.h"

namespace nested_arrow {
namespace {

Status StoreCannot(const char* action, const std::string& path) {
  return Status::NotImplemented("this store cannot ", action, " '", path, "'");
}

}  // namespace

Result<Entry> Store::Examine(const std::string& path) { return StoreCannot("examine", path); }

Result<Listing> Store::List(const std::string& folder) { return StoreCannot("list", folder); }

Result<NewFilePtr> Store::Create(const std::string& path, Creation) {
  return StoreCannot("write", path);
}

Status Store::Put(const std::string& path, const std::string&, bool) {
  return StoreCannot("write", path);
}

Result<bool> Store::Move(const std::string& folder, const std::vector<FileMove>&) {
  return StoreCannot("write", folder);
}

Status Store::Delete(const std::string& folder, const std::vector<std::string>&) {
  return StoreCannot("write", folder);
}

int64_t Store::Now() {
  using namespace std::chrono;
  return duration_cast<milliseconds>(system_clock::now().time_since_epoch()).count();
}

Status Store::Pause(int milliseconds) {
  std::this_thread::sleep_for(std::chrono::milliseconds(milliseconds));
  return Status::OK();
}

std::string JoinPath(std::string_view folder, std::string_view name) {
  return std::string(folder).append(folder.ends_with('/') ? "" : "/").append(name);
}

Result<std::vector<Entry>> Place::List() const {
  auto listing = store->List(path);
  if (HasErrno(listing.status(), {ENOENT})) return std::vector<Entry>();
  ARROW_RETURN_NOT_OK(listing);
  return std::move(listing->entries);
}

Result<std::string> ReadText(ByteSource& file) {
  std::string text(file.size(), '\0');
  ARROW_RETURN_NOT_OK(file.Read({0, file.size()}, reinterpret_cast<uint8_t*>(text.data())));
  return text;
}

bool HasErrno(const Status& status, std::initializer_list<int> codes) {
  return std::ranges::count(codes, arrow::internal::ErrnoFromStatus(status)) > 0;
}

Status AlreadyExists(const std::string& path) {
  return SystemError(EEXIST, "write without ifExists: 'replace' to", path);
}

SinkPtr CommittingSink(NewFilePtr file, std::function<Status(int64_t)> closed) {
  class Sink final : public arrow::io::OutputStream {
   public:
    Sink(NewFilePtr file, std::function<Status(int64_t)> closed)
        : file_(std::move(file)), closed_(std::move(closed)) {}

    bool closed() const override { return !file_; }
    Result<int64_t> Tell() const override { return size_; }

    Status Write(const void* bytes, int64_t size) override {
      size_ += size;
      return file_->sink()->Write(bytes, size);
    }

    Status Close() override {
      const NewFilePtr file = std::move(file_);
      if (!file) return Status::OK();
      ARROW_RETURN_NOT_OK(file->sink()->Close());
      ARROW_RETURN_NOT_OK(file->Commit());
      return closed_(size_);
    }

   private:
    NewFilePtr file_;
    const std::function<Status(int64_t)> closed_;
    int64_t size_ = 0;
  };
  return std::make_shared<Sink>(std::move(file), std::move(closed));
}

}  // namespace nested_arrow
