#include <arrow/ipc/writer.h>
#include <arrow/util/compression.h>

#include "formats/ipc/ipc.h"
#include "nested/dictionary_merger.h"
#include "nested/layout.h"
#include "nested/normalize.h"

namespace nested_arrow {
namespace {

bool NestsDictionaries(const DataType& type) {
  if (type.id() == Type::DICTIONARY) return Contains(*EncodedValueType(type), Type::DICTIONARY);
  return std::ranges::any_of(
      type.fields(), [](const FieldPtr& field) { return NestsDictionaries(*field->type()); });
}

class IpcWriter final : public Writer {
 public:
  IpcWriter(SchemaPtr schema, SinkPtr sink, std::shared_ptr<arrow::ipc::RecordBatchWriter> writer,
            bool is_file)
      : schema_(std::move(schema)),
        sink_(std::move(sink)),
        writer_(std::move(writer)),
        is_file_(is_file),
        must_hold_(is_file && NestsDictionaries(*RowType(*schema_))) {}

  Status Write(const Data& batch) override {
    if (!must_hold_) return WriteNow(batch);
    held_.push_back(batch);
    return merger_.Merge(batch).status();
  }

  Status Finish() override {
    for (const auto& batch : held_) ARROW_RETURN_NOT_OK(WriteNow(batch));
    return writer_->Close();
  }

 private:
  Status WriteNow(Data batch) {
    ARROW_ASSIGN_OR_RAISE(batch, Normalize(batch));
    // A file's dictionaries may grow from batch to batch, but not be replaced.
    if (is_file_) {
      ARROW_ASSIGN_OR_RAISE(batch, merger_.Merge(batch));
    }
    ARROW_RETURN_NOT_OK(writer_->WriteRecordBatch(*ToRecordBatch(schema_, *batch)));
    // Whoever reads a stream may be waiting for this batch.
    return is_file_ ? Status::OK() : sink_->Flush();
  }

  SchemaPtr schema_;
  SinkPtr sink_;
  std::shared_ptr<arrow::ipc::RecordBatchWriter> writer_;
  bool is_file_;
  // A dictionary that holds another cannot even grow, so it must be complete before any batch.
  bool must_hold_;
  DataVector held_;
  DictionaryMerger merger_;
};

}  // namespace

Result<WriterPtr> MakeIpcWriter(const SchemaPtr& schema, SinkPtr sink,
                                const WriteOptions& options) {
  ARROW_RETURN_NOT_OK(CheckSchemaIsPortable(*schema));
  const bool is_file = options.format == Format::kArrow;
  arrow::ipc::IpcWriteOptions ipc;
  ipc.allow_64bit = true;
  ipc.max_recursion_depth = kMaxTypeDepth;
  ipc.emit_dictionary_deltas = is_file;
  const auto compression = options.compression.value_or(arrow::Compression::UNCOMPRESSED);
  ARROW_ASSIGN_OR_RAISE(ipc.codec, arrow::util::Codec::Create(compression == arrow::Compression::LZ4
                                                                  ? arrow::Compression::LZ4_FRAME
                                                                  : compression));
  ARROW_ASSIGN_OR_RAISE(auto writer, is_file ? arrow::ipc::MakeFileWriter(sink, schema, ipc)
                                             : arrow::ipc::MakeStreamWriter(sink, schema, ipc));
  return std::make_unique<IpcWriter>(schema, std::move(sink), std::move(writer), is_file);
}

}  // namespace nested_arrow
