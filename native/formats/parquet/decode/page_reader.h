// The pages of one column chunk: read as they are needed, checked and decompressed.
#pragma once

#include <arrow/util/compression.h>

#include "base/tasks.h"
#include "formats/parquet/decode/chunk_bytes.h"
#include "formats/parquet/decode/page_header.h"

namespace nested_arrow::parquet_decode {

struct PagePlace {
  int64_t offset;
  int64_t first_row;
  // Zero if it is not known.
  int64_t entries_before = 0;
};

struct Chunk {
  ChunkPlace place;
  arrow::Compression::type codec;
  // How many levels it has.
  int64_t entries;
  // From the offset index, or from an earlier reading. In order.
  std::span<const PagePlace> pages = {};
  // While every page is loaded, the compute pool decompresses up to this many of those to come.
  size_t pages_ahead = 0;
  RunContextPtr run;
};

struct Page {
  PageHeader header;
  // Of what follows the header.
  int64_t offset;
  int64_t entries_before;
};

struct PageBytes {
  // Those of version 2 only.
  Bytes levels;
  Bytes body;
  BufferPtr stored, plain;
};

class PageReader {
 public:
  PageReader(const Chunk& chunk, arrow::MemoryPool* pool)
      : chunk_(chunk),
        pool_(pool),
        bytes_(chunk.place, pool),
        walk_{chunk.place.begin},
        unpacking_(chunk.run, MemoryUse::kReading) {}

  // Moves past the next data page without reading its body. Nothing at the end.
  Result<std::optional<Page>> Next();

  // Moves to the page that holds `row`, if the index shows that to be one that is still to come.
  // Gives its first row.
  Result<std::optional<int64_t>> JumpToward(int64_t row);

  // The dictionary, or the latest data page. Each only once.
  Result<PageBytes> Load(const Page& page);

  // Known once a data page has been found.
  const std::optional<Page>& dictionary() const { return walk_.dictionary; }

 private:
  // How far the headers have been read.
  struct Walk {
    int64_t position;
    int64_t entries_seen = 0;
    std::optional<Page> dictionary = std::nullopt;
  };

  Result<Page> ReadHeader();
  Result<std::optional<Page>> FindDataPage();
  void LookAhead();
  // False if there is no page that is worth it.
  Result<bool> UnpackNextOnPool();

  const Chunk chunk_;
  arrow::MemoryPool* const pool_;
  ChunkBytes bytes_;
  Walk walk_;
  BufferPtr stored_dictionary_;
  std::unique_ptr<arrow::util::Codec> codec_;

  // How many data pages in a row were loaded, and whether the latest is among them.
  int64_t streak_ = 0;
  bool is_loaded_ = false;
  // The pages before `walk_` that Next is still to give, and a task for each.
  std::deque<Page> ahead_;
  OrderedTasks<PageBytes> unpacking_;
  // What the task of the latest page gave.
  std::optional<Result<PageBytes>> unpacked_;
};

}  // namespace nested_arrow::parquet_decode
