// Whether a folder still reads as one table once files are added. Types that unify are not enough:
// an int64 joins a float64, but its large values then fail their cast.
#pragma once

#include <set>

#include "dataset/scan_file.h"

namespace nested_arrow {

struct KnownFile {
  ScanFile file;
  // With the columns of its folders. Of JSON it is from the first records, and may be null.
  SchemaPtr schema;
};

// A field that did not read before is let be. It remembers what it has read, so a second call with
// the same new files costs only what has changed. A conflict is a TypeError.
class AppendCheck {
 public:
  explicit AppendCheck(RunContextPtr run) : run_(std::move(run)) {}

  Status CheckTyped(const StorePtr& store, const std::vector<KnownFile>& old,
                    const std::vector<ScanFile>& added);
  Status CheckJson(const StorePtr& store, const std::vector<KnownFile>& old,
                   const std::vector<ScanFile>& added);

 private:
  Status CheckValues(const StorePtr& store, const ScanFile& file, const TypePtr& doubtful) const;
  Result<TypePtr> InferJson(const StorePtr& store, const std::vector<ScanFile>& files) const;

  const RunContextPtr run_;
  SchemaPtr added_schema_;
  // By path, the type that a file's values were last found to fit.
  std::map<std::string, TypePtr> fitting_;
  // Of all the records of the new files, and of those with the files in `inferred_`.
  TypePtr added_type_, inferred_type_;
  std::set<std::string> inferred_;
};

}  // namespace nested_arrow
