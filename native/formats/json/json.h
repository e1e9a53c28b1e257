// NDJSON, arrays of objects and concatenated objects. The content tells which an input holds.
#pragma once

#include "formats/writer.h"

namespace nested_arrow {

// By its name or its first four bytes.
Result<bool> IsJson(Input& input, std::string_view head, const ReadOptions& options);

Result<SourcePtr> OpenJson(const InputPtr& input, const ReadOptions& options);

struct InferredSchema {
  SchemaPtr schema;
  // Refuses a part of that schema whose arrays would be vast and all but empty, as those of records
  // with ever new keys are.
  std::function<Status(const DataType& wanted, int64_t max_rows)> check_density;
};

// One schema for all the records of all the inputs. A failure names its input.
Result<InferredSchema> InferJsonSchema(const std::vector<InputPtr>& inputs,
                                       const ReadOptions& options);

Result<WriterPtr> MakeJsonWriter(const SchemaPtr& schema, SinkPtr sink,
                                 const WriteOptions& options);

}  // namespace nested_arrow
