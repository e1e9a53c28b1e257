// Lance as a format of the pipeline. Random access is in lance/read/batches.h.
#pragma once

#include "formats/writer.h"

namespace nested_arrow {

// Whether an input ends as a Lance file does. A stream is first copied aside.
Result<bool> IsLanceFile(Input& input);

Result<SourcePtr> OpenLanceFile(Input& input, const ReadOptions& options);
Result<SourcePtr> OpenLanceDataset(const Place& folder, const ReadOptions& options);

// `row_group_rows` caps the rows of a page. The writer chooses the compression of each.
Result<WriterPtr> MakeLanceWriter(const SchemaPtr& schema, SinkPtr sink,
                                  const WriteOptions& options);

// Writes the data files of a new dataset.
class LanceDatasetWriter : public Writer {
 public:
  // `create` gets each file's path from the dataset's folder.
  static Result<std::unique_ptr<LanceDatasetWriter>> Make(
      std::function<Result<SinkPtr>(const std::string&)> create, const SchemaPtr& schema,
      const WriteOptions& options);

  // After Finish: the manifest that makes them this version.
  virtual std::string ManifestFor(uint64_t version) const = 0;
  virtual int64_t bytes_written() const = 0;
};

}  // namespace nested_arrow
