// The bytes of one column chunk, which are asked for front to back.
#pragma once

#include "base/range_set.h"
#include "io/io_queue.h"

namespace nested_arrow::parquet_decode {

struct ChunkPlace {
  FilePtr file;
  int64_t begin = 0, end = 0;
  // How much to read beyond what is needed.
  int64_t read_ahead = 0;
  // If set, `file` has only these bytes.
  const RangeSet* fetched = nullptr;
  // If set, they come from here instead, in blocks that are fetched side by side. The longer that
  // the reads follow one another, the nearer those come to `read_ahead`.
  std::function<std::shared_ptr<IoBatch>()> start_reads = nullptr;
  ByteSourcePtr remote = nullptr;
  // If set, a compute thread reads this instead. Rather than wait for a disk, it sets `is_cold` and
  // fails.
  ByteSourcePtr local = nullptr;
  std::atomic<bool>* is_cold = nullptr;
};

class ChunkBytes {
 public:
  ChunkBytes(ChunkPlace place, arrow::MemoryPool* pool) : place_(std::move(place)), pool_(pool) {}
  ChunkBytes(const ChunkBytes&) = delete;
  ~ChunkBytes() { Restart(0); }

  // How many can be had from `offset` on.
  int64_t Left(int64_t offset) const;

  // At least `size` of those, and perhaps more.
  Result<BufferPtr> At(int64_t offset, int64_t size);

 private:
  struct Block {
    Range range;
    std::shared_ptr<IoBatch> reads;
    std::shared_ptr<BufferPtr> bytes;
  };

  Result<BufferPtr> FromFile(Range range) const;
  Result<BufferPtr> FromBlocks(Range range);
  Status RequestUpTo(int64_t end);
  void Restart(int64_t offset);

  const ChunkPlace place_;
  arrow::MemoryPool* const pool_;
  BufferPtr window_;
  int64_t window_offset_ = 0;
  std::deque<Block> blocks_;
  // Where this stretch of reads began, and where its blocks end.
  int64_t start_ = 0, requested_ = 0;
};

}  // namespace nested_arrow::parquet_decode
