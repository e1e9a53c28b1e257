// Compresses the pages of one column chunk, and writes each after its header. libparquet's writer
// does the same, but its checksum is several times slower.
#pragma once

#include <arrow/io/interfaces.h>
#include <arrow/util/compression.h>
#include <parquet/metadata.h>
#include <parquet/page_index.h>

#include "base/memory.h"

namespace nested_arrow {

struct DataPage {
  std::string_view bytes;
  // How many of those are levels.
  int64_t level_bytes;
  int32_t entries;
  int64_t first_row;
};

class PageWriter {
 public:
  // `width` is that of a value, or 0 for strings.
  PageWriter(arrow::io::OutputStream& sink, arrow::Compression::type codec, int width);

  // If there is one it comes first, and the data pages hold indices.
  Status WriteDictionary(std::string_view plain, int32_t count);
  Status Write(const DataPage& page);
  void Describe(parquet::ColumnChunkMetaDataBuilder& chunk) const;

  // With the headers.
  int64_t uncompressed_bytes() const { return uncompressed_bytes_; }
  const std::vector<parquet::PageLocation>& places() const { return places_; }

 private:
  parquet::Encoding::type encoding() const;
  // The result lasts until the next call. PLAIN values, if there are any, follow `head` bytes.
  Result<BufferPtr> Compress(std::string_view page, int64_t head);
  // Whether the library would gain little more, to judge by a part.
  Result<bool> RunsSuffice(std::string_view values);
  Result<BufferPtr> CompressByLibrary(std::string_view bytes);
  Result<parquet::PageLocation> Frame(std::string_view page, int64_t head, bool is_dictionary,
                                      std::initializer_list<int32_t> details);

  arrow::io::OutputStream& sink_;
  const std::unique_ptr<arrow::util::Codec> codec_;
  const int width_;
  BufferPtr compressed_;
  std::optional<int64_t> dictionary_at_;
  std::vector<parquet::PageLocation> places_;
  int64_t entries_ = 0, stored_bytes_ = 0, uncompressed_bytes_ = 0;
};

}  // namespace nested_arrow
