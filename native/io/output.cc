#include "io/output.h"

#include <fcntl.h>

#include "base/memory.h"
#include "io/posix.h"

namespace nested_arrow {
namespace {

// Gathers small writes into pieces.
class PieceSink : public arrow::io::OutputStream {
 public:
  bool closed() const override { return closed_; }
  Result<int64_t> Tell() const override { return position_; }

  Status Write(const void* bytes, int64_t size) override {
    position_ += size;
    if (size >= kPieceBytes) {
      ARROW_RETURN_NOT_OK(Flush());
      return Deliver(static_cast<const uint8_t*>(bytes), size);
    }
    ARROW_RETURN_NOT_OK(pending_.Append(bytes, size));
    return pending_.length() < kPieceBytes ? Status::OK() : Flush();
  }

  Status Flush() override {
    const int64_t size = pending_.length();
    pending_.Rewind(0);
    return size ? Deliver(pending_.data(), size) : Status::OK();
  }

  Status Close() override {
    if (std::exchange(closed_, true)) return Status::OK();
    ARROW_RETURN_NOT_OK(Flush());
    return Finish();
  }

 private:
  static constexpr int64_t kPieceBytes = 64 << 10;

  virtual Status Deliver(const uint8_t* bytes, int64_t size) = 0;
  virtual Status Finish() { return Status::OK(); }

  arrow::BufferBuilder pending_;
  int64_t position_ = 0;
  bool closed_ = false;
};

class FileSink final : public PieceSink {
 public:
  FileSink(Descriptor file, std::string path) : file_(std::move(file)), path_(std::move(path)) {}

 private:
  static constexpr int64_t kWritebackBytes = 2 << 20;

  Status Deliver(const uint8_t* bytes, int64_t size) override {
    ARROW_RETURN_NOT_OK(WriteFully(file_.get(), bytes, size, path_));
    written_ += size;
    if (written_ - started_ >= kWritebackBytes) {
      // Only a hint: it lets the disk work meanwhile, so that the final sync is short.
      ::sync_file_range(file_.get(), started_, written_ - started_, SYNC_FILE_RANGE_WRITE);
      started_ = written_;
    }
    return Status::OK();
  }

  Status Finish() override {
    if (::fsync(file_.get()) != 0 || ::close(file_.release()) != 0)
      return SystemError("write", path_);
    return Status::OK();
  }

  Descriptor file_;
  std::string path_;
  int64_t written_ = 0;
  int64_t started_ = 0;
};

class PushSink final : public PieceSink {
 public:
  explicit PushSink(std::function<Status(BufferPtr)> push) : push_(std::move(push)) {}

 private:
  static constexpr int64_t kMaxPieceBytes = 1 << 20;

  Status Deliver(const uint8_t* bytes, int64_t size) override {
    for (int64_t done = 0; done < size; done += kMaxPieceBytes) {
      ARROW_RETURN_NOT_OK(push_(
          std::make_shared<arrow::Buffer>(bytes + done, std::min(kMaxPieceBytes, size - done))));
    }
    return Status::OK();
  }

  std::function<Status(BufferPtr)> push_;
};

}  // namespace

Result<SinkPtr> CreateFile(const std::string& path, const std::string& shown_path) {
  Descriptor file(::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
  if (!file) return SystemError("create", shown_path);
  return std::make_shared<FileSink>(std::move(file), shown_path);
}

SinkPtr CallbackSink(std::function<Status(BufferPtr)> push) {
  return std::make_shared<PushSink>(std::move(push));
}

}  // namespace nested_arrow
