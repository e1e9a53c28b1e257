#include "formats/avro/avro.h"
#include "formats/avro/records.h"
#include "nested/checks.h"
#include "nested/layout.h"

namespace nested_arrow {
namespace avro {
namespace {

class AvroSource final : public Source {
 public:
  AvroSource(StreamPtr stream, const ReadOptions& options, bool live)
      : container_(std::move(stream), options),
        limits_(options.limits),
        share_(options.share),
        live_(live) {}

  Status Open(Input& input, const SchemaPtr& wanted) {
    ARROW_ASSIGN_OR_RAISE(std::string json, container_.ReadHeader());
    ARROW_ASSIGN_OR_RAISE(root_, ParseSchema(std::move(json), limits_));
    type_ = wanted ? TypeToValidate(root_->type, RowType(*wanted)) : root_->type;
    if (live_ || share_.whole()) return Status::OK();
    ARROW_ASSIGN_OR_RAISE(const ByteSourcePtr file, input.Open());
    size_ = file->size();
    return Status::OK();
  }

  SchemaPtr schema() const override { return arrow::schema(type_->fields()); }
  bool live() const override { return live_; }

  Result<Reply> Ask(const Request& request) override {
    if (!request.fields.whole) type_ = request.fields.InSchemaOrder().Apply(type_);
    return Reply{};
  }

  // Writers' blocks are small, so a task takes several.
  Result<ReadTask> Next() override {
    constexpr int64_t kTaskBytes = 1 << 20, kTaskSlots = 1 << 22;
    int64_t bytes = 0,
            rows_left = std::min(kDefaultBatchRows / 2, kTaskSlots / (root_->fields + 1) + 1);
    std::vector<Block> blocks;
    while (bytes < kTaskBytes && rows_left > 0) {
      if (live_ && !blocks.empty() && container_.is_drained()) break;
      const double position = container_.position();
      ARROW_ASSIGN_OR_RAISE(const auto block, container_.ReadBlock());
      if (!block) break;
      if (!(size_ ? share_.Holds(position / *size_) : share_.HoldsUnit(blocks_seen_++))) continue;
      blocks.push_back(*block);
      bytes += block->bytes->size() + sizeof(Block);
      rows_left -= block->rows;
    }
    if (blocks.empty()) return ReadTask();
    ReadTask task([this, blocks] { return DecodeAtOnce(blocks); });
    task.in_parts = [this, blocks,
                     next = std::make_shared<NextBatch>()](const Status&) -> Result<DataVector> {
      if (!*next) ARROW_RETURN_NOT_OK(Decode(blocks).Value(next.get()));
      ARROW_ASSIGN_OR_RAISE(const Data batch, (*next)());
      return batch ? DataVector{batch} : DataVector();
    };
    task.bytes = bytes;
    return task;
  }

 private:
  Result<NextBatch> Decode(const std::vector<Block>& blocks) const {
    ARROW_ASSIGN_OR_RAISE(Decompress decompress, container_.MakeDecompress());
    return DecodeRecords(blocks, std::move(decompress), *root_, type_, limits_);
  }

  // Nothing tells beforehand how far the blocks expand.
  Result<DataVector> DecodeAtOnce(const std::vector<Block>& blocks) const {
    constexpr int64_t kMostBytes = 24 << 20;
    ARROW_ASSIGN_OR_RAISE(const NextBatch next, Decode(blocks));
    DataVector batches;
    for (int64_t bytes = 0; bytes < kMostBytes; bytes += ApproximateBytes(*batches.back())) {
      ARROW_ASSIGN_OR_RAISE(const Data batch, next());
      if (!batch) return batches;
      batches.push_back(batch);
    }
    return Status::CapacityError("the blocks are too large to be decoded at once");
  }

  Container container_;
  const Limits limits_;
  const Share share_;
  const bool live_;
  SchemaNodePtr root_;
  TypePtr type_;
  // Of a file that is read in shards.
  std::optional<int64_t> size_;
  int64_t blocks_seen_ = 0;
};

}  // namespace
}  // namespace avro

Result<SourcePtr> OpenAvro(Input& input, const ReadOptions& options) {
  ARROW_ASSIGN_OR_RAISE(
      auto stream, input.OpenStream(options.pool(), {.reread = options.reread, .partial = true}));
  auto source = std::make_unique<avro::AvroSource>(std::move(stream), options, !input.seekable());
  ARROW_RETURN_NOT_OK(source->Open(input, options.schema));
  return source;
}

}  // namespace nested_arrow
