// The header and the blocks of a container file.
#pragma once

#include <arrow/util/compression.h>

#include "formats/source.h"

namespace nested_arrow::avro {

struct Block {
  int64_t rows;
  BufferPtr bytes;
};

using Decompress = std::function<Result<BufferPtr>(const BufferPtr&)>;

class Container {
 public:
  // The stream may give less than is asked for.
  Container(StreamPtr stream, const ReadOptions& options)
      : stream_(std::move(stream)),
        pool_(options.pool()),
        most_bytes_(options.limits.max_allocation_bytes) {}

  // Called first. Gives the schema's JSON.
  Result<std::string> ReadHeader();
  // The next block as it is stored, or none at the end.
  Result<std::optional<Block>> ReadBlock();
  // May be called on any thread, beside the above.
  Result<Decompress> MakeDecompress() const;

  int64_t position() const { return position_; }
  // Whether the next read has to ask the stream.
  bool is_drained() const { return used_ == piece_->size(); }

 private:
  // False at the end of the stream.
  Result<bool> Refill();
  Result<BufferPtr> ReadBytes(int64_t size);
  Result<int64_t> ReadLong();
  Result<BufferPtr> ReadSized();

  const StreamPtr stream_;
  arrow::MemoryPool* const pool_;
  const int64_t most_bytes_;
  BufferPtr piece_ = std::make_shared<arrow::Buffer>("");
  int64_t used_ = 0, position_ = 0;
  std::string marker_;
  arrow::Compression::type codec_ = arrow::Compression::UNCOMPRESSED;
};

}  // namespace nested_arrow::avro
