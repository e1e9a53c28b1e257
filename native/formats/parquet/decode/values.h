// The values of a page, in any of Parquet's encodings.
#pragma once

#include <parquet/types.h>

#include "formats/parquet/decode/growing.h"
#include "formats/parquet/decode/page_reader.h"

namespace nested_arrow::parquet_decode {

struct ValueForm {
  parquet::Type::type physical;
  // A boolean takes a byte here. Zero for byte arrays.
  int width;
};

// Values without their nulls, as they are stored.
struct Values {
  explicit Values(arrow::MemoryPool* pool, Allowance* allowance = nullptr)
      : bytes(pool, allowance), offsets(pool, allowance), codes(pool) {}

  Growing bytes;
  // For byte arrays: a zero, and then where each ends, in 32 bits.
  Growing offsets;
  // If `keep_codes`: for each byte array that came from a dictionary, one more than its index.
  Growing codes;
  bool keep_codes = false;
  int64_t code_count = 0;
  int64_t count = 0;
  // See Growing::Extend.
  double progress = 1;
};

// Where a byte array lies in its page.
struct Extent {
  uint32_t offset, size;
};

struct Dictionary {
  static Result<Dictionary> Make(ValueForm form, const PageHeader& header, PageBytes bytes,
                                 arrow::MemoryPool* pool);

  PageBytes page;
  uint32_t count;
  // Of byte arrays.
  BufferPtr extents;
};

// The next `count` values, at most kBlock, of which `kept` are wanted. Unless that is all of them,
// `picks` has their positions.
struct Take {
  int count, kept;
  const uint16_t* picks = nullptr;
};

class ValueDecoder {
 public:
  // `dictionary` is needed only for its encodings. It and the bytes must outlive the decoder.
  static Result<std::unique_ptr<ValueDecoder>> Make(ValueForm form, int encoding, Bytes bytes,
                                                    const Dictionary* dictionary,
                                                    arrow::MemoryPool* pool);
  virtual ~ValueDecoder() = default;

  virtual Status Read(Take take, Values& out) = 0;
  virtual Status Skip(int64_t count);
};

inline bool UsesDictionary(int encoding) {
  return encoding == parquet::Encoding::RLE_DICTIONARY ||
         encoding == parquet::Encoding::PLAIN_DICTIONARY;
}

}  // namespace nested_arrow::parquet_decode
