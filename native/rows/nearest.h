#pragma once

#include "base/run_context.h"
#include "keys/key_table.h"

namespace nested_arrow {

// Which row an as-of join takes.
struct Nearness {
  enum class Direction { kBackward, kForward, kNearest };

  // The values of both sides are compared in this type: a number of at most 128 bits, or a time.
  TypePtr type;
  Direction direction;
  // The greatest distance, for floats and for the integers that other types store.
  double real_tolerance = std::numeric_limits<double>::infinity();
  unsigned __int128 tolerance = -1;
};

// The rows of the right side of an as-of join, in order within each key.
class NearestRows {
 public:
  static std::unique_ptr<NearestRows> Make(const Nearness& nearness);
  virtual ~NearestRows() = default;

  // The next rows, with the id of each one's key.
  virtual Status Add(const GroupIds& keys, const Data& values) = 0;
  // With what Seal adds.
  virtual int64_t bytes() const = 0;
  virtual Status Seal(int64_t keys, const RunContext& run) = 0;

  // Replaces the id of each key by the number of the nearest row, or by kAbsent. Thread-safe.
  virtual Status Find(const Data& values, GroupIds& ids) const = 0;
};

}  // namespace nested_arrow
