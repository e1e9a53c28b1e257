// The levels and values of chosen rows of one column chunk.
#pragma once

#include "base/range_set.h"
#include "formats/parquet/decode/values.h"

namespace nested_arrow::parquet_decode {

// Some rows of a row group.
struct RowChoice {
  RangeSet spans;
  // If set, only the rows of the spans that have a bit here, counted from `origin`. It has slack.
  BufferPtr bits;
  int64_t origin = 0;
  int64_t count = 0;
};

struct LeafForm {
  ValueForm values;
  int max_definition, max_repetition;
  bool keep_codes = false;
};

struct LeafData {
  LeafData(arrow::MemoryPool* pool, Allowance* allowance)
      : definition(pool, allowance), repetition(pool), values(pool, allowance) {}

  // A byte for each entry. Empty if the level is always 0.
  Growing definition, repetition;
  int64_t entries = 0;
  Values values;
};

class LeafReader {
 public:
  // It adds to `found` the further pages that it opens, if they start a row.
  LeafReader(LeafForm form, const Chunk& chunk, arrow::MemoryPool* pool,
             std::vector<PagePlace>& found)
      : form_(form), pool_(pool), pages_(chunk, pool), found_(found) {}

  // The rows must come after those of the call before.
  Result<LeafData> Read(const RowChoice& rows, Allowance* allowance);

 private:
  // Some entries of the block, from `at_` on.
  struct Stretch {
    int entries = 0, rows = 0, values = 0;
  };

  Status SkipTo(int64_t row);
  // Calls `visit` with each stretch of the rows before `end`, and moves past it.
  Status Walk(int64_t end, const std::function<Status(Stretch)>& visit);
  Stretch Measure(int64_t max_rows) const;
  Status AppendAll(Stretch stretch, LeafData& out);
  Status AppendChosen(Stretch stretch, const RowChoice& rows, LeafData& out);
  Status Append(const uint8_t* definition, const uint8_t* repetition, int entries, Take take,
                LeafData& out);

  // False at the end of the chunk.
  Result<bool> NextBlock();
  Status OpenPage(const Page& page);
  Status OpenValues();
  void DropPage();

  LeafForm form_;
  arrow::MemoryPool* pool_;
  PageReader pages_;
  std::vector<PagePlace>& found_;
  std::optional<Dictionary> dictionary_;
  // How many rows have begun.
  int64_t row_ = 0;

  PageBytes page_;
  int encoding_ = 0;
  // The entries of the page that are not yet in a block.
  int64_t page_left_ = 0;
  HybridDecoder definitions_, repetitions_;
  PoolVector<uint8_t> repacked_[2];
  // Made only when a value is wanted, and only then told of those that were passed.
  std::unique_ptr<ValueDecoder> values_;
  int64_t values_passed_ = 0;

  int at_ = 0, size_ = 0;
  uint8_t definition_[kBlock + kSpare] = {}, repetition_[kBlock + kSpare] = {};
};

}  // namespace nested_arrow::parquet_decode
