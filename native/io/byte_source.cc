#include "io/byte_source.h"

#include <arrow/io/memory.h>
#include <arrow/util/io_util.h>

#include "io/read_ahead.h"
#include "platform/files.h"

namespace nested_arrow {
namespace {

// A base for files that only need to say how to give a range that lies inside them.
class RangedFile : public arrow::io::RandomAccessFile {
 public:
  explicit RangedFile(int64_t size) : size_(size) {}

  Status Close() override { return Status::OK(); }
  bool closed() const override { return false; }
  Result<int64_t> GetSize() override { return size_; }
  Result<int64_t> Tell() const override { return position_; }

  Status Seek(int64_t position) override {
    position_ = position;
    return Status::OK();
  }

  using RandomAccessFile::ReadAt;

  Result<BufferPtr> ReadAt(int64_t position, int64_t size) override {
    ARROW_ASSIGN_OR_RAISE(const Range range, Clipped(position, size));
    return range.size() == 0 ? std::make_shared<arrow::Buffer>("") : Get(range);
  }

  Result<int64_t> ReadAt(int64_t position, int64_t size, void* out) override {
    ARROW_ASSIGN_OR_RAISE(const Range range, Clipped(position, size));
    if (range.size() > 0) ARROW_RETURN_NOT_OK(Fill(range, static_cast<uint8_t*>(out)));
    return range.size();
  }

  Result<BufferPtr> ReadAt(int64_t position, int64_t size, bool allow_short) override {
    ARROW_RETURN_NOT_OK(CheckWhole(position, size, allow_short));
    return ReadAt(position, size);
  }

  Result<int64_t> ReadAt(int64_t position, int64_t size, bool allow_short, void* out) override {
    ARROW_RETURN_NOT_OK(CheckWhole(position, size, allow_short));
    return ReadAt(position, size, out);
  }

  Result<BufferPtr> Read(int64_t size) override {
    ARROW_ASSIGN_OR_RAISE(auto bytes, ReadAt(position_, size));
    position_ += bytes->size();
    return bytes;
  }

  Result<int64_t> Read(int64_t size, void* out) override {
    ARROW_ASSIGN_OR_RAISE(const int64_t count, ReadAt(position_, size, out));
    position_ += count;
    return count;
  }

 protected:
  virtual Result<BufferPtr> Get(Range range) = 0;
  virtual Status Fill(Range range, uint8_t* out) = 0;

  Result<Range> Clipped(int64_t position, int64_t size) const {
    if (position < 0 || size < 0) return Status::Invalid("a position or length is negative");
    const int64_t begin = std::min(position, size_);
    return Range{begin, begin + std::min(size, size_ - begin)};
  }

  Status CheckWhole(int64_t position, int64_t size, bool allow_short) const {
    ARROW_ASSIGN_OR_RAISE(const Range range, Clipped(position, size));
    return allow_short || range.size() == size ? Status::OK() : Status::Invalid("it ends too soon");
  }

  const int64_t size_;
  int64_t position_ = 0;
};

class SourceFile : public RangedFile {
 public:
  SourceFile(ByteSourcePtr bytes, arrow::MemoryPool* pool)
      : RangedFile(bytes->size()), bytes_(std::move(bytes)), pool_(pool) {}

 protected:
  Result<BufferPtr> Get(Range range) override {
    ARROW_ASSIGN_OR_RAISE(BufferPtr buffer, arrow::AllocateBuffer(range.size(), pool_));
    ARROW_RETURN_NOT_OK(Fill(range, buffer->mutable_data()));
    return buffer;
  }

  Status Fill(Range range, uint8_t* out) override { return bytes_->Read(range, out); }

  const ByteSourcePtr bytes_;
  arrow::MemoryPool* const pool_;
};

class RemoteSourceFile final : public SourceFile {
 public:
  RemoteSourceFile(const ByteSourcePtr& bytes, arrow::MemoryPool* pool)
      : SourceFile(bytes, pool), ahead_(bytes) {}

  Result<BufferPtr> Read(int64_t size) override {
    ARROW_ASSIGN_OR_RAISE(const Range range, Clipped(position_, size));
    ARROW_ASSIGN_OR_RAISE(BufferPtr buffer, arrow::AllocateBuffer(range.size(), pool_));
    ARROW_RETURN_NOT_OK(Read(range.size(), buffer->mutable_data()));
    return buffer;
  }

  Result<int64_t> Read(int64_t size, void* out) override {
    ARROW_ASSIGN_OR_RAISE(const Range range, Clipped(position_, size));
    ARROW_RETURN_NOT_OK(ahead_.Read(range, static_cast<uint8_t*>(out)));
    position_ += range.size();
    return range.size();
  }

 private:
  ReadAhead ahead_;
};

class Fetched final : public RangedFile {
 public:
  Fetched(int64_t size, const Ranges& ranges, std::vector<BufferPtr> parts) : RangedFile(size) {
    for (size_t i = 0; i < ranges.size(); ++i) {
      BufferPtr& longest = parts_[ranges[i].begin];
      if (!longest || longest->size() < parts[i]->size()) longest = std::move(parts[i]);
    }
  }

  bool supports_zero_copy() const override { return true; }

 private:
  Result<BufferPtr> Get(Range range) override {
    if (const auto after = parts_.upper_bound(range.begin); after != parts_.begin()) {
      const auto& [begin, part] = *std::prev(after);
      if (range.end - begin <= part->size())
        return arrow::SliceBuffer(part, range.begin - begin, range.size());
    }
    return Status::Invalid("bytes ", range.begin, " to ", range.end, " were not fetched");
  }

  Status Fill(Range range, uint8_t* out) override {
    ARROW_ASSIGN_OR_RAISE(const auto bytes, Get(range));
    std::memcpy(out, bytes->data(), bytes->size());
    return Status::OK();
  }

  std::map<int64_t, BufferPtr> parts_;
};

// A file may be written to in place, so reads are followed by a look at its size and time.
class OnDisk final : public ByteSource {
 public:
  OnDisk(File file, const FileFacts& facts)
      : ByteSource(facts.size, facts.version()),
        file_(std::move(file)),
        modified_ns_(facts.modified_ns) {}

  Status Read(Range range, uint8_t* out) override {
    ARROW_RETURN_NOT_OK(ReadUnchecked(range, out));
    return CheckUnchanged();
  }

  Result<bool> ReadIfAtHand(Range range, uint8_t* out) override {
    ARROW_ASSIGN_OR_RAISE(const bool was_read, ReadFirstIfAtHand(range, out));
    if (was_read) ARROW_RETURN_NOT_OK(CheckUnchanged());
    return was_read;
  }

  Result<bool> ReadFirstIfAtHand(Range range, uint8_t* out) override {
    if (tells_what_is_cached_) {
      if (const auto cached = file_.ReadCached(range.begin, range.size(), out)) return *cached;
      tells_what_is_cached_ = false;
    }
    ARROW_RETURN_NOT_OK(ReadUnchecked(range, out));
    return true;
  }

  void Prefetch(Range range) override { file_.WillNeed(range.begin, range.size()); }

 private:
  Status ReadUnchecked(Range range, uint8_t* out) const {
    ARROW_ASSIGN_OR_RAISE(const int64_t count, file_.ReadUpTo(range.begin, range.size(), out));
    return count == range.size() ? Status::OK() : FileChanged(file_.name());
  }

  Status CheckUnchanged() const {
    ARROW_ASSIGN_OR_RAISE(const FileFacts now, file_.Examine());
    const bool is_same = now.size == size() && now.modified_ns == modified_ns_;
    if (is_same) return Status::OK();
    const Status failure = FileChanged(file_.name());
    if (now.size <= size()) return failure;
    return failure.WithMessage(failure.message(), ", or as a stream if it keeps growing");
  }

  const File file_;
  const int64_t modified_ns_;
  std::atomic<bool> tells_what_is_cached_ = true;
};

class InMemory final : public ByteSource {
 public:
  InMemory(BufferPtr bytes, std::string version)
      : ByteSource(bytes->size(), std::move(version)), bytes_(std::move(bytes)) {}

  Status Read(Range range, uint8_t* out) override {
    std::copy_n(bytes_->data() + range.begin, range.size(), out);
    return Status::OK();
  }

  BufferPtr memory() const override { return bytes_; }

 private:
  const BufferPtr bytes_;
};

class Remote final : public ByteSource {
 public:
  Remote(int64_t size, std::function<Status(Range, uint8_t*)> read)
      : ByteSource(size), read_(std::move(read)) {}

  bool remote() const override { return true; }
  Status Read(Range range, uint8_t* out) override { return read_(range, out); }

 private:
  const std::function<Status(Range, uint8_t*)> read_;
};

}  // namespace

Result<bool> ByteSource::ReadIfAtHand(Range range, uint8_t* out) {
  ARROW_RETURN_NOT_OK(Read(range, out));
  return true;
}

Result<FilePtr> ByteSource::AsFile(arrow::MemoryPool* pool) {
  if (auto bytes = memory()) return std::make_shared<arrow::io::BufferReader>(std::move(bytes));
  if (remote()) return std::make_shared<RemoteSourceFile>(shared_from_this(), pool);
  return std::make_shared<SourceFile>(shared_from_this(), pool);
}

Status FileChanged(const std::string& path) {
  return arrow::internal::IOErrorFromErrno(ESTALE, "cannot read '", path,
                                           "': it changed while it was being read; read it again");
}

Result<ByteSourcePtr> FileBytes(File file, bool memory_map) {
  ARROW_ASSIGN_OR_RAISE(auto facts, file.Examine());
  ARROW_ASSIGN_OR_RAISE(auto mapping, memory_map ? file.Map() : BufferPtr());
  if (mapping) return MemoryBytes(std::move(mapping), facts.version());
  return std::make_shared<OnDisk>(std::move(file), facts);
}

ByteSourcePtr MemoryBytes(BufferPtr bytes, std::string version) {
  return std::make_shared<InMemory>(std::move(bytes), std::move(version));
}

ByteSourcePtr RemoteBytes(int64_t size, std::function<Status(Range, uint8_t*)> read) {
  return std::make_shared<Remote>(size, std::move(read));
}

FilePtr FetchedFile(int64_t size, const Ranges& ranges, std::vector<BufferPtr> parts) {
  return std::make_shared<Fetched>(size, ranges, std::move(parts));
}

}  // namespace nested_arrow
