#include <arrow/ipc/writer.h>

#include "formats/checked_codec.h"
#include "formats/ipc/ipc.h"
#include "formats/merged_dictionaries.h"
#include "nested/layout.h"
#include "nested/normalize.h"
#include "nested/used_text.h"

namespace nested_arrow {
namespace {

class IpcWriter final : public Writer {
 public:
  IpcWriter(SchemaPtr schema, SinkPtr sink, std::shared_ptr<arrow::ipc::RecordBatchWriter> writer,
            bool is_file, bool merged)
      : schema_(std::move(schema)),
        sink_(std::move(sink)),
        writer_(std::move(writer)),
        is_file_(is_file),
        merged_(merged) {}

  Status Write(const Data& batch) override {
    // Merged batches have been through this, and must now keep their dictionaries.
    ARROW_ASSIGN_OR_RAISE(auto normal, merged_ ? batch : Normalize(batch).Map(WithOnlyUsedText));
    ARROW_RETURN_NOT_OK(writer_->WriteRecordBatch(*ToRecordBatch(schema_, *normal)));
    // Whoever reads a stream may be waiting for this batch.
    return is_file_ ? Status::OK() : sink_->Flush();
  }

  Status Finish() override { return writer_->Close(); }

 private:
  SchemaPtr schema_;
  SinkPtr sink_;
  std::shared_ptr<arrow::ipc::RecordBatchWriter> writer_;
  bool is_file_, merged_;
};

}  // namespace

Result<WriterPtr> MakeIpcWriter(const SchemaPtr& schema, SinkPtr sink,
                                const WriteOptions& options) {
  ARROW_RETURN_NOT_OK(CheckSchemaIsPortable(*schema));
  const bool is_file = options.format == Format::kArrow;
  arrow::ipc::IpcWriteOptions ipc;
  ipc.memory_pool = Pool();
  ipc.allow_64bit = true;
  ipc.max_recursion_depth = kMaxTypeDepth;
  const auto compression = options.compression.value_or(arrow::Compression::UNCOMPRESSED);
  ARROW_ASSIGN_OR_RAISE(ipc.codec, MakeCheckedCodec(compression == arrow::Compression::LZ4
                                                        ? arrow::Compression::LZ4_FRAME
                                                        : compression));
  // A file cannot replace a dictionary, and Polars cannot read one that grows.
  const bool merged = is_file && Contains(*RowType(*schema), Type::DICTIONARY);
  const auto make = [=](const SchemaPtr& stored) -> Result<WriterPtr> {
    ARROW_ASSIGN_OR_RAISE(auto writer, is_file ? arrow::ipc::MakeFileWriter(sink, stored, ipc)
                                               : arrow::ipc::MakeStreamWriter(sink, stored, ipc));
    return std::make_unique<IpcWriter>(stored, sink, std::move(writer), is_file, merged);
  };
  return merged ? WithMergedDictionaries(schema, options, make) : make(schema);
}

}  // namespace nested_arrow
