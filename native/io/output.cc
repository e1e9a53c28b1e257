#include "io/output.h"

#include "base/memory.h"
#include "io/write_behind.h"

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

  ByteBuilder pending_;
  int64_t position_ = 0;
  bool closed_ = false;
};

class DiskSink final : public PieceSink {
 public:
  explicit DiskSink(File file) : file_(std::move(file)) {}

 private:
  static constexpr int64_t kWritebackBytes = 2 << 20;
  // A smaller file is not worth a thread.
  static constexpr int64_t kHeadBytes = 1 << 20;

  Status Deliver(const uint8_t* bytes, int64_t size) override {
    if (behind_) return behind_->Append(bytes, size);
    const int64_t head = kHeadBytes - written_;
    if (head < 0 || size <= head || !file_.IsOnOwnDisk()) return WriteHere(bytes, size);
    ARROW_RETURN_NOT_OK(WriteHere(bytes, head));
    return behind_.emplace(file_).Append(bytes + head, size - head);
  }

  Status WriteHere(const uint8_t* bytes, int64_t size) {
    ARROW_RETURN_NOT_OK(file_.Append(bytes, size));
    written_ += size;
    if (written_ - started_ >= kWritebackBytes) {
      file_.StartWriteback(started_, written_ - started_);
      started_ = written_;
    }
    return Status::OK();
  }

  Status Finish() override {
    if (behind_) ARROW_RETURN_NOT_OK(behind_->Finish());
    behind_.reset();
    return file_.SyncAndClose();
  }

  File file_;
  int64_t written_ = 0;
  int64_t started_ = 0;
  std::optional<WriteBehind> behind_;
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

SinkPtr FileSink(File file) { return std::make_shared<DiskSink>(std::move(file)); }

SinkPtr CallbackSink(std::function<Status(BufferPtr)> push) {
  return std::make_shared<PushSink>(std::move(push));
}

}  // namespace nested_arrow
