#pragma once

#include "base/common.h"

namespace nested_arrow {

// Some rows of an array in the few layouts that JS reads. It holds only what those rows use.
//
// The buffers of an array, followed by those of its children, are:
//   null              none
//   fixed width       validity, values
//   text              validity, int32 numbers that equal strings share (empty if few do),
//                     int32 offsets, bytes
//   binary            validity, int32 offsets, bytes
//   any list, map     validity, int32 offsets
//   struct            validity
//   dictionary, runs  validity, int32 indices into the one child
//   union             child numbers, int32 indices into that child
// Each starts at the first row. An empty validity buffer means that no row is null.
struct ReadingForm {
  int64_t rows = 0;
  std::vector<std::span<const uint8_t>> buffers;
  std::vector<BufferPtr> owners;

  // Takes at least one row from `start`, and fewer than `max_rows` if they are large.
  static Result<ReadingForm> Make(const Data& data, int64_t start, int64_t max_rows);
};

}  // namespace nested_arrow
