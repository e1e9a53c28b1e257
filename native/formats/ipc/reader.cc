#include <arrow/ipc/reader.h>

#include "formats/ipc/ipc.h"
#include "nested/types.h"

namespace nested_arrow {
namespace {

using RecordBatchPtr = std::shared_ptr<arrow::RecordBatch>;

arrow::ipc::IpcReadOptions IpcOptions(const ReadOptions& options) {
  arrow::ipc::IpcReadOptions ipc;
  ipc.memory_pool = options.pool();
  ipc.max_recursion_depth = kMaxTypeDepth;
  // Typed arrays and the kernels need it.
  ipc.ensure_alignment = arrow::ipc::Alignment::kDataTypeSpecificAlignment;
  return ipc;
}

class IpcSource final : public Source {
 public:
  // `read` gives the next batch of the share, or null at the end.
  using Read = std::function<Result<RecordBatchPtr>()>;

  static Result<SourcePtr> Make(const arrow::Schema& stored, const Limits& limits, bool live,
                                Read read) {
    auto source = std::make_unique<IpcSource>();
    ARROW_ASSIGN_OR_RAISE(source->schema_, AdmitSchema(stored, limits));
    source->type_ = RowType(*source->schema_);
    source->limits_ = limits;
    source->live_ = live;
    source->read_ = std::move(read);
    return source;
  }

  SchemaPtr schema() const override { return schema_; }
  bool live() const override { return live_; }

  Result<ReadTask> Next() override {
    ARROW_ASSIGN_OR_RAISE(auto batch, read_());
    if (!batch) return ReadTask();
    return ReadTask([this, batch]() -> Result<DataVector> {
      ARROW_ASSIGN_OR_RAISE(auto rows, AdmitBatch(*batch, type_, limits_));
      return DataVector{std::move(rows)};
    });
  }

 private:
  SchemaPtr schema_;
  TypePtr type_;
  Limits limits_;
  bool live_;
  Read read_;
};

}  // namespace

Result<SourcePtr> OpenIpcFile(Input& input, const ReadOptions& options) {
  ARROW_ASSIGN_OR_RAISE(auto file, input.OpenFile(options.pool()));
  ARROW_ASSIGN_OR_RAISE(
      auto reader, WithContext(arrow::ipc::RecordBatchFileReader::Open(file, IpcOptions(options)),
                               "the Arrow file is truncated or damaged"));
  auto read = [reader, share = options.share, next = 0]() mutable -> Result<RecordBatchPtr> {
    for (const int count = reader->num_record_batches(); next < count; ++next) {
      if (share.Holds((next + 0.5) / count)) return reader->ReadRecordBatch(next++);
    }
    return nullptr;
  };
  return IpcSource::Make(*reader->schema(), options.limits, false, std::move(read));
}

Result<SourcePtr> OpenIpcStream(Input& input, const ReadOptions& options) {
  constexpr const char* kDamaged = "the Arrow stream is truncated or damaged";
  ARROW_ASSIGN_OR_RAISE(auto stream, input.OpenStream(options.pool(), {.reread = options.reread}));
  ARROW_ASSIGN_OR_RAISE(auto reader, WithContext(arrow::ipc::RecordBatchStreamReader::Open(
                                                     stream, IpcOptions(options)),
                                                 kDamaged));
  auto read = [=, share = options.share, next = int64_t{0}]() mutable -> Result<RecordBatchPtr> {
    for (;;) {
      ARROW_ASSIGN_OR_RAISE(auto batch, WithContext(reader->Next(), kDamaged));
      if (!batch || share.HoldsUnit(next++)) return batch;
    }
  };
  return IpcSource::Make(*reader->schema(), options.limits, !input.seekable(), std::move(read));
}

}  // namespace nested_arrow
