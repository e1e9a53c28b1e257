#pragma once

#include "formats/json/framing.h"
#include "formats/json/shape.h"

namespace nested_arrow {

// The schema of the records that it is shown, in the order of the input.
class Inference {
 public:
  explicit Inference(const ReadOptions& options) : options_(options) {}

  // `file` must outlive this.
  Status AddBlock(Block& block, const std::string& file);
  // All that the framer has left, in parallel.
  Status AddRest(Framer& framer, const std::string& file);

  Result<SchemaPtr> Finish() const;

 private:
  struct Observed {
    Shape shape;
    std::optional<Conflict> conflict;
  };

  Observed Observe(Block& block, const std::string& file) const;
  Status Merge(const Block& block, Observed observed, const std::string& file);

  const ReadOptions& options_;
  Shape shape_;
};

// The failure for a fault that is not skipped.
Status Describe(const Fault& fault, int64_t line);

}  // namespace nested_arrow
