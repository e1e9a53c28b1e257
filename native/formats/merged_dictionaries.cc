#include "formats/merged_dictionaries.h"

#include <arrow/io/memory.h>
#include <arrow/ipc/dictionary.h>
#include <arrow/ipc/reader.h>
#include <arrow/ipc/writer.h>

#include "nested/layout.h"
#include "platform/files.h"

namespace nested_arrow {
namespace {

constexpr int64_t kMaxBytesInMemory = 16 << 20;

class MergingWriter final : public Writer {
 public:
  MergingWriter(SchemaPtr schema, const WriteOptions& options, MakeWriterFor make,
                MergeOptions merging)
      : schema_(std::move(schema)),
        make_(std::move(make)),
        check_cancelled_(options.check_cancelled),
        merger_(RowType(*schema_), merging),
        split_schema_(arrow::schema(merger_.split_type()->fields())),
        room_(options.in_memory ? kMaxInt64 : kMaxBytesInMemory) {}

  Status Write(const Data& batch) override {
    ARROW_ASSIGN_OR_RAISE(auto split, merger_.Split(batch));
    room_ -= ApproximateBytes(*split);
    if (room_ >= 0) {
      in_memory_.push_back(std::move(split));
      return Status::OK();
    }
    if (!file_) {
      ARROW_ASSIGN_OR_RAISE(file_, File::CreateUnnamed());
    }
    arrow::ipc::IpcWriteOptions ipc;
    ipc.allow_64bit = true;
    ipc.max_recursion_depth = kMaxTypeDepth;
    ARROW_ASSIGN_OR_RAISE(
        auto bytes, arrow::ipc::SerializeRecordBatch(*ToRecordBatch(split_schema_, *split), ipc));
    sizes_in_file_.push_back(bytes->size());
    return file_->Append(bytes->data(), bytes->size());
  }

  Status Finish() override {
    ARROW_ASSIGN_OR_RAISE(auto type, merger_.Finish());
    ARROW_ASSIGN_OR_RAISE(auto writer, make_(arrow::schema(type->fields(), schema_->metadata())));
    ARROW_RETURN_NOT_OK(Release(*writer));
    return writer->Finish();
  }

 private:
  Status Release(Writer& writer) {
    const auto release = [&](const Data& split) {
      if (check_cancelled_) ARROW_RETURN_NOT_OK(check_cancelled_());
      ARROW_ASSIGN_OR_RAISE(auto batch, merger_.Join(split));
      return writer.Write(batch);
    };
    for (; !in_memory_.empty(); in_memory_.pop_front())
      ARROW_RETURN_NOT_OK(release(in_memory_.front()));
    if (!file_) return Status::OK();

    ARROW_ASSIGN_OR_RAISE(auto file, file_->Share(Pool()));
    arrow::ipc::IpcReadOptions ipc;
    ipc.max_recursion_depth = kMaxTypeDepth;
    const arrow::ipc::DictionaryMemo no_dictionaries;
    int64_t position = 0;
    for (const int64_t size : sizes_in_file_) {
      ARROW_ASSIGN_OR_RAISE(auto bytes,
                            file->ReadAt(std::exchange(position, position + size), size));
      arrow::io::BufferReader message(std::move(bytes));
      ARROW_ASSIGN_OR_RAISE(
          auto batch, arrow::ipc::ReadRecordBatch(split_schema_, &no_dictionaries, ipc, &message));
      ARROW_RETURN_NOT_OK(release(ToBatch(*batch)));
    }
    return Status::OK();
  }

  const SchemaPtr schema_;
  const MakeWriterFor make_;
  const std::function<Status()> check_cancelled_;
  DictionaryMerger merger_;
  const SchemaPtr split_schema_;
  int64_t room_;
  std::deque<Data> in_memory_;
  std::optional<File> file_;
  std::vector<int64_t> sizes_in_file_;
};

}  // namespace

WriterPtr WithMergedDictionaries(SchemaPtr schema, const WriteOptions& options, MakeWriterFor make,
                                 MergeOptions merging) {
  return std::make_unique<MergingWriter>(std::move(schema), options, std::move(make), merging);
}

}  // namespace nested_arrow
