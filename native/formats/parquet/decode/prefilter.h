// The order in which a filtered scan decodes its fields. Each stage has those of some conditions,
// and is decoded only for the rows that the stages before it leave. The other fields come last.
#pragma once

#include <deque>

#include "expr/transforms.h"
#include "formats/parquet/decode/layout.h"

namespace nested_arrow::parquet_decode {

struct Prefilter {
  // Null unless the conditions leave much of what is read.
  static std::shared_ptr<const Prefilter> Make(const ParquetFile& file,
                                               std::span<const ExprPtr> conditions);

  struct Place {
    size_t stage;
    int column;
  };

  std::deque<Layout> stages;
  // For each stage but the last.
  std::vector<Evaluation> tests;
  // Where each field of the file is whole.
  std::vector<Place> places;
  // For how many batches the tests are to be left out, having rejected too little.
  mutable std::atomic<int> rest = 0;
};

}  // namespace nested_arrow::parquet_decode
