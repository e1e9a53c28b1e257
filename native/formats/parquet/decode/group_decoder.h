// Chosen rows of one row group, as batches.
#pragma once

#include "formats/parquet/decode/layout.h"
#include "formats/parquet/decode/library_rows.h"

namespace nested_arrow::parquet_decode {

// One row group, and how to get at it.
struct GroupAccess {
  int index;
  FilePtr bytes;
  // The bytes are read as they are needed, which waits.
  bool on_demand = false;
  // By column, where that is known.
  std::map<int, std::vector<PagePlace>> pages;
  // If not empty, `bytes` has only these pages.
  RangeSet fetched;
  // For the bytes of a remote file that are read on demand.
  std::function<std::shared_ptr<IoBatch>()> start_reads;
};

class GroupDecoder {
 public:
  GroupDecoder(const Layout& layout, const GroupAccess& group);

  // The rows must come after those of the call before. Several that are too large for one batch are
  // a CapacityError. After any other failure this is of no further use.
  Result<DataVector> Read(const RowChoice& rows);
  // Lets the next Read start at any row. It resumes at the nearest page that has been seen.
  void Rewind();

 private:
  struct Made {
    Data array;
    // How long its children must be.
    int64_t items = 0;
  };

  Result<DataVector> DecodeFields(const RowChoice& rows, int64_t most_bytes);
  Status DecodeLeaf(size_t index, const RowChoice& rows, Allowance* allowance,
                    std::vector<Made>& made);
  Result<Chunk> FindChunk(int column);
  Result<Data> Join(std::span<const Made>& made, int64_t length) const;

  const Layout& layout_;
  const GroupAccess& group_;
  arrow::MemoryPool* pool_;
  std::unique_ptr<parquet::RowGroupMetaData> metadata_;
  // For each leaf, the pages that start a row: as found so far, and as of the last Rewind.
  std::vector<std::vector<PagePlace>> found_pages_, known_pages_;
  // Each lives only from its first rows to the last of the group.
  std::vector<std::unique_ptr<LeafReader>> readers_;
  // The leaves, largest first, so that threads end together.
  std::vector<size_t> order_;
  double total_bytes_ = 1;
  // Whether the pool has met a page that is not in the page cache. Threads that may wait then
  // decode.
  std::atomic<bool> is_cold_ = false;
  std::optional<LibraryRows> library_;
};

}  // namespace nested_arrow::parquet_decode
