#include <arrow/ipc/reader.h>

#include "base/memory.h"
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

// libarrow's verifier calls a schema that nests too deeply damaged. This walks its flatbuffer to
// tell.
class DepthProbe {
 public:
  // `head` is the start of a file or stream.
  static bool Exceeds(std::string_view head, int64_t max_depth) {
    constexpr int kHeader = 2, kFields = 1;
    const int64_t message = head.starts_with("ARROW1") ? 16 : 8;
    DepthProbe probe{head};
    const int64_t schema = probe.Member(probe.Follow(message), kHeader);
    return probe.HasDeeper(probe.Member(schema, kFields), max_depth);
  }

 private:
  explicit DepthProbe(std::string_view bytes) : bytes_(bytes) {}

  // Position 0 stands for none, and anything out of bounds reads as 0.
  template <typename T>
  int64_t At(int64_t position) const {
    const bool inside = position > 0 && position + sizeof(T) <= bytes_.size();
    return inside ? LoadUnaligned<T>(bytes_.data() + position) : 0;
  }

  int64_t Follow(int64_t position) const {
    const int64_t distance = At<uint32_t>(position);
    return distance ? position + distance : 0;
  }

  int64_t Member(int64_t table, int index) const {
    const int64_t slots = table - At<int32_t>(table), slot = 4 + 2 * index;
    const int64_t offset = slot < At<uint16_t>(slots) ? At<uint16_t>(slots + slot) : 0;
    return offset ? Follow(table + offset) : 0;
  }

  bool HasDeeper(int64_t fields, int64_t depth) {
    constexpr int kChildren = 5;
    for (int64_t i = 1; i <= At<uint32_t>(fields) && visits_left_-- > 0; ++i) {
      if (depth == 0 || HasDeeper(Member(Follow(fields + 4 * i), kChildren), depth - 1))
        return true;
    }
    return false;
  }

  std::string_view bytes_;
  int64_t visits_left_ = 1 << 20;
};

Status OpeningFailure(const Status& status, Input& input, const char* damaged) {
  constexpr int64_t kVerifiedDepth = 120, kHeadBytes = 4 << 20;
  if (status.message().find("flatbuffer") != std::string::npos && input.seekable()) {
    ARROW_ASSIGN_OR_RAISE(auto file, input.OpenFile(arrow::default_memory_pool()));
    ARROW_ASSIGN_OR_RAISE(auto head, file->Read(kHeadBytes));
    if (DepthProbe::Exceeds(std::string_view(*head), kVerifiedDepth)) {
      return Status::CapacityError("the schema nests deeper than ", kVerifiedDepth,
                                   ", which is all that Arrow IPC readers admit");
    }
  }
  return WithContext(status, damaged);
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
  const auto opened = arrow::ipc::RecordBatchFileReader::Open(file, IpcOptions(options));
  if (!opened.ok())
    return OpeningFailure(opened.status(), input, "the Arrow file is truncated or damaged");
  const auto& reader = *opened;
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
  const auto opened = arrow::ipc::RecordBatchStreamReader::Open(stream, IpcOptions(options));
  if (!opened.ok()) return OpeningFailure(opened.status(), input, kDamaged);
  const auto& reader = *opened;
  auto read = [=, share = options.share, next = int64_t{0}]() mutable -> Result<RecordBatchPtr> {
    for (;;) {
      ARROW_ASSIGN_OR_RAISE(auto batch, WithContext(reader->Next(), kDamaged));
      if (!batch || share.HoldsUnit(next++)) return batch;
    }
  };
  return IpcSource::Make(*reader->schema(), options.limits, !input.seekable(), std::move(read));
}

}  // namespace nested_arrow
