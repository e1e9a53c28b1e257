#include "formats/text/text_writer.h"

#include "base/tasks.h"
#include "formats/checked_codec.h"
#include "formats/text/gzip_writer.h"

namespace nested_arrow {
namespace {

constexpr int64_t kSliceRows = 8192;
constexpr int64_t kSliceBytes = 1 << 20;

class TextWriter final : public Writer {
 public:
  TextWriter(TextLayout layout, SinkPtr sink, const WriteOptions& options)
      : layout_(std::move(layout)),
        sink_(std::move(sink)),
        eager_(options.eager),
        pieces_(options.run, MemoryUse::kWriting) {}

  Status Compress(arrow::Compression::type type, const RunContextPtr& run) {
    // A live stream must not wait for a whole part.
    if (type == arrow::Compression::GZIP && !eager_) {
      gzip_.emplace(sink_, run);
      return Status::OK();
    }
    // zstd could use more cores only with several frames, and some readers stop after the first.
    const int level = type == arrow::Compression::GZIP ? GzipWriter::kLevel : 3;
    ARROW_ASSIGN_OR_RAISE(codec_, MakeCheckedCodec(type, level));
    compressed_.resize(256 << 10);
    return codec_->MakeCompressor().Value(&compressor_);
  }

  Status Write(const Data& batch) override {
    const auto submit = [&](const DataVector& slices, int64_t) {
      ARROW_RETURN_NOT_OK(pieces_.Submit([this, rows = slices[0]] { return layout_.encode(rows); },
                                         kBytesOfTextTask));
      while (pieces_.full() || pieces_.ready()) ARROW_RETURN_NOT_OK(EmitOldest());
      return Status::OK();
    };
    BatchGrouper slicer(kSliceRows, kSliceBytes);
    ARROW_RETURN_NOT_OK(slicer.Add(batch, submit));
    ARROW_RETURN_NOT_OK(slicer.Flush(submit));
    if (!eager_) return Status::OK();
    ARROW_RETURN_NOT_OK(Drain());
    return sink_->Flush();
  }

  Status Finish() override {
    ARROW_RETURN_NOT_OK(Drain());
    ARROW_RETURN_NOT_OK(Emit(layout_.opening + layout_.closing));
    if (gzip_) return gzip_->Finish();
    for (bool more = compressor_ != nullptr; more;) {
      ARROW_ASSIGN_OR_RAISE(auto end, compressor_->End(compressed_.size(), compressed_.data()));
      ARROW_RETURN_NOT_OK(sink_->Write(compressed_.data(), end.bytes_written));
      more = end.should_retry;
    }
    return Status::OK();
  }

 private:
  Status Drain() {
    while (!pieces_.empty()) ARROW_RETURN_NOT_OK(EmitOldest());
    return Status::OK();
  }

  Status EmitOldest() {
    ARROW_ASSIGN_OR_RAISE(auto piece, pieces_.Take());
    ARROW_RETURN_NOT_OK(Emit(std::exchange(layout_.opening, "")));
    return Emit(std::string_view(*piece).substr(std::exchange(layout_.separator_bytes, 0)));
  }

  Status Emit(std::string_view text) {
    if (gzip_) return gzip_->Write(text);
    if (!compressor_) return sink_->Write(text);
    while (!text.empty()) {
      ARROW_ASSIGN_OR_RAISE(
          auto step,
          compressor_->Compress(text.size(), reinterpret_cast<const uint8_t*>(text.data()),
                                compressed_.size(), compressed_.data()));
      ARROW_RETURN_NOT_OK(sink_->Write(compressed_.data(), step.bytes_written));
      text.remove_prefix(step.bytes_read);
    }
    return Status::OK();
  }

  TextLayout layout_;
  SinkPtr sink_;
  bool eager_;
  std::optional<GzipWriter> gzip_;
  std::unique_ptr<arrow::util::Codec> codec_;
  std::shared_ptr<arrow::util::Compressor> compressor_;
  std::vector<uint8_t> compressed_;
  OrderedTasks<BufferPtr> pieces_;
};

}  // namespace

Result<WriterPtr> MakeTextWriter(TextLayout layout, SinkPtr sink, const WriteOptions& options) {
  auto writer = std::make_unique<TextWriter>(std::move(layout), std::move(sink), options);
  const auto compression = options.compression.value_or(arrow::Compression::UNCOMPRESSED);
  if (compression != arrow::Compression::UNCOMPRESSED)
    ARROW_RETURN_NOT_OK(writer->Compress(compression, options.run));
  return writer;
}

}  // namespace nested_arrow
