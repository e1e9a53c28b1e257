#include <arrow/ipc/writer.h>

#include "formats/checked_codec.h"
#include "formats/ipc/ipc.h"
#include "formats/merged_dictionaries.h"
#include "nested/byte_counts.h"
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
    // Merged batches are normal already, and normalizing gives an empty list another dictionary.
    ARROW_ASSIGN_OR_RAISE(auto normal, merged_ ? batch : Normalize(batch));
    ARROW_ASSIGN_OR_RAISE(normal, WithOnlyUsedText(normal));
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

// Gives a stream only the used values of each dictionary. Batches with the same dictionaries wait
// for each other, so that a value is not sent with every one.
class PruningWriter final : public Writer {
 public:
  PruningWriter(WriterPtr writer, const WriteOptions& options)
      : writer_(std::move(writer)),
        most_bytes_(options.in_memory ? kMaxInt64
                    : options.eager   ? 0
                                      : options.group_bytes()) {}

  Status Write(const Data& batch) override {
    DataVector own = DictionariesOf(*batch, /*only_ordered=*/false);
    if (own != dictionaries_) ARROW_RETURN_NOT_OK(Release());
    dictionaries_ = std::move(own);
    waiting_.push_back(batch);
    bytes_ += ApproximateBytes(*batch);
    return bytes_ >= most_bytes_ ? Release() : Status::OK();
  }

  Status Finish() override {
    ARROW_RETURN_NOT_OK(Release());
    return writer_->Finish();
  }

 private:
  Status Release() {
    if (waiting_.empty()) return Status::OK();
    const TypePtr type = waiting_[0]->type;
    DictionaryMerger merger(type, {});
    for (Data& batch : waiting_) ARROW_RETURN_NOT_OK(merger.Split(batch).Value(&batch));
    ARROW_RETURN_NOT_OK(merger.Finish());
    // libarrow sends no dictionary that equals the one before, and takes -0 for 0.
    if (std::exchange(has_written_, true) && std::ranges::any_of(dictionaries_, HasFloats)) {
      ARROW_ASSIGN_OR_RAISE(const Data empty, MakeEmpty(type));
      ARROW_RETURN_NOT_OK(writer_->Write(empty));
    }
    for (const Data& split : std::exchange(waiting_, {})) {
      ARROW_ASSIGN_OR_RAISE(const Data batch, merger.Join(split));
      ARROW_RETURN_NOT_OK(writer_->Write(batch));
    }
    bytes_ = 0;
    return Status::OK();
  }

  static bool HasFloats(const Data& values) {
    return Contains(*values->type, Type::HALF_FLOAT) || Contains(*values->type, Type::FLOAT) ||
           Contains(*values->type, Type::DOUBLE);
  }

  const WriterPtr writer_;
  const int64_t most_bytes_;
  DataVector waiting_, dictionaries_;
  int64_t bytes_ = 0;
  bool has_written_ = false;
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
  const bool merged = Contains(*RowType(*schema), Type::DICTIONARY);
  const auto make = [=](const SchemaPtr& stored) -> Result<WriterPtr> {
    ARROW_ASSIGN_OR_RAISE(auto writer, is_file ? arrow::ipc::MakeFileWriter(sink, stored, ipc)
                                               : arrow::ipc::MakeStreamWriter(sink, stored, ipc));
    return std::make_unique<IpcWriter>(stored, sink, std::move(writer), is_file, merged);
  };
  // A file cannot replace a dictionary, and Polars cannot read one that grows.
  if (merged && is_file) return WithMergedDictionaries(schema, options, make);
  ARROW_ASSIGN_OR_RAISE(WriterPtr writer, make(schema));
  return merged ? std::make_unique<PruningWriter>(std::move(writer), options) : std::move(writer);
}

}  // namespace nested_arrow
