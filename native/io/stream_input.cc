// A stream that can be opened again, because it keeps what it has read: in memory while that is
// little, and then in a spill file.
#include "base/memory.h"
#include "io/input.h"
#include "io/spill_file.h"

namespace nested_arrow {
namespace {

constexpr int64_t kMaxBytesInMemory = 16 << 20;

class Spool {
 public:
  explicit Spool(std::string temp_dir)
      : file_(std::move(temp_dir), "the input", "read it from a local file") {}

  int64_t size() const { return file_.size() + memory_.size(); }

  Status Append(const arrow::Buffer& piece) {
    if (size() + piece.size() <= kMaxBytesInMemory) {
      memory_.insert(memory_.end(), piece.data(), piece.data() + piece.size());
      return Status::OK();
    }
    if (const PoolVector<uint8_t> held = std::move(memory_); !held.empty())
      ARROW_RETURN_NOT_OK(file_.Append(arrow::Buffer(held.data(), held.size())));
    return file_.Append(piece).status();
  }

  Status Read(Range range, uint8_t* out) const {
    if (file_.size() > 0) return file_.Read(range, out);
    std::copy_n(memory_.data() + range.begin, range.size(), out);
    return Status::OK();
  }

  Result<ByteSourcePtr> Open() const {
    if (file_.size() > 0) return file_.Open();
    ARROW_ASSIGN_OR_RAISE(auto bytes, CopyToBuffer(memory_.data(), memory_.size()));
    return MemoryBytes(std::move(bytes));
  }

 private:
  PoolVector<uint8_t> memory_;
  SpillFile file_;
};

class Stream final : public Input, public std::enable_shared_from_this<Stream> {
 public:
  Stream(std::string name, std::string temp_dir, std::function<Result<BufferPtr>()> pull)
      : Input(std::move(name)), pull_(std::move(pull)), spool_(std::move(temp_dir)) {}

  bool seekable() const override { return false; }

  Result<ByteSourcePtr> Open() override {
    ARROW_RETURN_NOT_OK(CheckWhole());
    while (!ended_) ARROW_RETURN_NOT_OK(Pull(/*keep=*/true));
    return spool_.Open();
  }

  Result<StreamPtr> OpenStream(arrow::MemoryPool* pool, StreamUse use) override {
    ARROW_RETURN_NOT_OK(CheckWhole());
    return std::make_shared<Reader>(shared_from_this(), pool, use);
  }

 private:
  class Reader final : public ReadOnlyStream {
   public:
    Reader(std::shared_ptr<Stream> stream, arrow::MemoryPool* pool, StreamUse use)
        : ReadOnlyStream(pool), stream_(std::move(stream)), use_(use) {}

   private:
    Result<int64_t> ReadNext(int64_t size, uint8_t* out) override {
      int64_t done = 0;
      while (done < size && !(use_.partial && done > 0)) {
        const int64_t position = position_ + done;
        if (position < stream_->spool_.size()) {
          const int64_t count = std::min(size - done, stream_->spool_.size() - position);
          ARROW_RETURN_NOT_OK(stream_->spool_.Read({position, position + count}, out + done));
          done += count;
        } else if (piece_ && piece_used_ < piece_->size()) {
          const int64_t count = std::min(size - done, piece_->size() - piece_used_);
          std::memcpy(out + done, piece_->data() + piece_used_, count);
          piece_used_ += count;
          done += count;
        } else if (stream_->ended_) {
          break;
        } else {
          ARROW_ASSIGN_OR_RAISE(auto piece, stream_->Pull(use_.reread));
          if (!use_.reread) piece_ = std::move(piece);
          piece_used_ = 0;
        }
      }
      return done;
    }

    std::shared_ptr<Stream> stream_;
    StreamUse use_;
    BufferPtr piece_;
    int64_t piece_used_ = 0;
  };

  Status CheckWhole() const {
    return passed_through_ ? Status::Invalid("a stream can be read only once") : Status::OK();
  }

  Result<BufferPtr> Pull(bool keep) {
    ARROW_ASSIGN_OR_RAISE(auto piece, pull_());
    ended_ = !piece;
    passed_through_ |= piece && !keep;
    if (piece && keep) ARROW_RETURN_NOT_OK(spool_.Append(*piece));
    return piece;
  }

  std::function<Result<BufferPtr>()> pull_;
  Spool spool_;
  bool ended_ = false;
  bool passed_through_ = false;
};

}  // namespace

InputPtr StreamInput(std::string name, std::string temp_dir,
                     std::function<Result<BufferPtr>()> pull) {
  return std::make_shared<Stream>(std::move(name), std::move(temp_dir), std::move(pull));
}

}  // namespace nested_arrow
