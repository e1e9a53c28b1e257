// From a format's name, or an input's content, to its reader or writer.
#pragma once

#include "formats/registry.h"

namespace nested_arrow {

// The failure to open an input as `tried`, or a truer one if its content is of another format.
Status OrWrongFormat(Status failure, Input& input, Format tried);

// The same source, but every failure of it names the input.
Result<SourcePtr> Named(Result<SourcePtr> source, const std::string& name);

// These sources are Named.
Result<SourcePtr> OpenInput(const InputPtr& input, const ReadOptions& options);
Result<SourcePtr> OpenLanceFolder(const Place& folder, const ReadOptions& options);

// Runs the tasks of a source that has been asked, one by one on this thread.
Status ReadAll(Source& source, const std::function<Status(const Data&)>& on_batch);

Result<WriterPtr> MakeWriter(const SchemaPtr& schema, SinkPtr sink, const WriteOptions& options);

}  // namespace nested_arrow
