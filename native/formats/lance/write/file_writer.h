#pragma once

#include "base/tasks.h"
#include "formats/lance/write/pages.h"
#include "formats/writer.h"

namespace nested_arrow::lance {

// How rows of some schema are stored. All the files of a dataset share one.
struct StoredSchema {
  Version version;
  FieldNode root;
  Metadata metadata;
};

// The writer that `make` gives, once it is known how the rows are stored.
Result<WriterPtr> WithStoredSchema(
    const SchemaPtr& schema, const WriteOptions& options,
    std::function<WriterPtr(std::shared_ptr<const StoredSchema>)> make);

// Cuts rows into groups, encodes the columns of each in parallel, and writes their pages in order.
class FileWriter final : public Writer {
 public:
  FileWriter(std::shared_ptr<const StoredSchema> schema, SinkPtr sink, const WriteOptions& options);

  Status Write(const Data& batch) override;
  Status Finish() override;

  int64_t rows() const { return rows_; }

 private:
  Status Submit(const DataVector& group, int64_t bytes);
  Status AppendOldest();

  const std::shared_ptr<const StoredSchema> schema_;
  const std::vector<const FieldNode*> columns_;
  // For each column of a struct, its rows so far. Its one page is written last.
  std::map<size_t, int64_t> struct_rows_;
  FileBuilder file_;
  BatchGrouper grouper_;
  OrderedTasks<ColumnPages> tasks_;
  size_t next_column_ = 0;
  int64_t rows_ = 0;
};

}  // namespace nested_arrow::lance
