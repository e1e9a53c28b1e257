#include <arrow/ipc/reader.h>
#include <arrow/util/io_util.h>

#include "formats/ipc/flatbuffer.h"
#include "formats/ipc/ipc.h"
#include "formats/ipc/messages.h"
#include "nested/checks.h"
#include "nested/layout.h"

namespace nested_arrow {
namespace ipc {
namespace {

constexpr std::string_view kMarker = "\xFF\xFF\xFF\xFF";

// Not so a limit, a missing feature or a failure of the system.
bool IsDamage(const Status& status) {
  return (status.IsInvalid() || status.IsIOError() || status.IsKeyError()) &&
         !arrow::internal::ErrnoFromStatus(status);
}

// Hands libarrow the schema, and then the other messages.
class Feed final : public arrow::ipc::MessageReader {
 public:
  Feed(BufferPtr schema, Messages& rest, SelectionPtr selection)
      : schema_(std::move(schema)), rest_(rest), selection_(std::move(selection)) {}

  Result<MessagePtr> ReadNextMessage() override {
    if (schema_) return arrow::ipc::Message::Open(std::exchange(schema_, nullptr), nullptr);
    return rest_.Next(selection_);
  }

 private:
  BufferPtr schema_;
  Messages& rest_;
  SelectionPtr selection_;
};

class IpcSource final : public Source {
 public:
  IpcSource(std::unique_ptr<Messages> messages, const ReadOptions& options, bool is_file, bool live)
      : messages_(std::move(messages)), limits_(options.limits), is_file_(is_file), live_(live) {
    decoding_.memory_pool = options.pool();
    decoding_.max_recursion_depth = kMaxTypeDepth;
    // Typed arrays and the kernels need it.
    decoding_.ensure_alignment = arrow::ipc::Alignment::kDataTypeSpecificAlignment;
  }

  Status Open(const SchemaPtr& wanted) {
    ARROW_ASSIGN_OR_RAISE(auto message, messages_->ReadSchema());
    ARROW_RETURN_NOT_OK(stored_.Parse(message, limits_));
    type_ = wanted ? TypeToValidate(stored_.type, RowType(*wanted)) : stored_.type;
    return Status::OK();
  }

  Status Reworded(const Status& status) const {
    if (!IsDamage(status)) return status;
    return WithContext(status, "the Arrow ", is_file_ ? "file" : "stream",
                       " is truncated or damaged");
  }

  SchemaPtr schema() const override { return arrow::schema(type_->fields(), stored_.metadata); }
  bool live() const override { return live_; }

  Result<std::optional<int64_t>> CountRows() override { return messages_->CountRows(); }

  Result<Reply> Ask(const Request& request) override {
    if (!request.fields.whole) {
      projection_ = request.fields.InSchemaOrder();
      type_ = projection_.Apply(type_);
      layout_ = projection_.Apply(stored_.layout);
      selection_ = std::make_shared<BufferSelection>(stored_, projection_);
    }
    return messages_->Narrow(request.rows);
  }

  Result<ReadTask> Next() override {
    const auto batch = ReadBatch();
    ARROW_RETURN_NOT_OK(Reworded(batch.status()));
    if (!*batch) return ReadTask();
    return ReadTask([this, batch = *batch]() -> Result<DataVector> {
      ARROW_ASSIGN_OR_RAISE(auto rows, AdmitBatch(*Pruned(batch), type_, limits_));
      return DataVector{std::move(rows)};
    });
  }

 private:
  using RecordBatchPtr = std::shared_ptr<arrow::RecordBatch>;

  Result<RecordBatchPtr> ReadBatch() {
    if (!reader_) {
      auto feed = std::make_unique<Feed>(stored_.message, *messages_, selection_);
      ARROW_ASSIGN_OR_RAISE(reader_,
                            arrow::ipc::RecordBatchStreamReader::Open(std::move(feed), decoding_));
    }
    ARROW_ASSIGN_OR_RAISE(auto batch, reader_->Next());
    if (is_file_ && reader_->stats().num_replaced_dictionaries > 0)
      return Status::Invalid("it replaces a dictionary, which only a stream may do");
    return batch;
  }

  RecordBatchPtr Pruned(const RecordBatchPtr& batch) const {
    if (!selection_) return batch;
    const Data rows = projection_.Apply(Retype(ToBatch(*batch), stored_.layout), layout_);
    return arrow::RecordBatch::Make(arrow::schema(layout_->fields()), rows->length,
                                    rows->child_data);
  }

  const std::unique_ptr<Messages> messages_;
  const Limits limits_;
  const bool is_file_, live_;
  arrow::ipc::IpcReadOptions decoding_;
  StoredSchema stored_;
  // The selected fields as they are given out, and as libarrow decodes them.
  TypePtr type_, layout_;
  Projection projection_;
  SelectionPtr selection_;
  std::shared_ptr<arrow::ipc::RecordBatchStreamReader> reader_;
};

Result<BufferPtr> ReadHead(Input& input, int64_t size) {
  ARROW_ASSIGN_OR_RAISE(auto file, input.OpenFile(Pool()));
  return file->ReadAt(0, size);
}

bool IsSchemaMessage(std::string_view bytes) {
  const Flatbuffer message(bytes);
  return message.Value<uint8_t>(message.root(), slot::message::kHeaderType) == kSchemaHeader;
}

// Fails if there is a better reason than damage for which a stream did not open.
Status CheckStreamHead(Input& input) {
  constexpr int64_t kHeadBytes = 4 << 20;
  ARROW_ASSIGN_OR_RAISE(auto bytes, ReadHead(input, kHeadBytes));
  const std::string_view head(*bytes);
  const bool marked = head.starts_with(kMarker);
  const std::string_view message = head.substr(std::min<size_t>(marked ? 8 : 4, head.size()));
  if (!marked && !IsSchemaMessage(message)) return Status::Invalid("it is not an Arrow stream");
  return CheckSchemaDepth(message);
}

}  // namespace
}  // namespace ipc

Result<bool> IsOldIpcStream(Input& input, std::string_view head, const ReadOptions&) {
  constexpr int64_t kProbeBytes = 128;
  // No more is read of what may be text, since a live stream could keep that waiting.
  if (head.size() < 4 || head[3] != 0 || head[0] % 4 != 0) return false;
  const int64_t length = LoadUnaligned<uint32_t>(head.data());
  ARROW_ASSIGN_OR_RAISE(auto message, ipc::ReadHead(input, 4 + std::min(length, kProbeBytes)));
  return ipc::IsSchemaMessage(
      std::string_view(*message).substr(std::min<size_t>(4, message->size())));
}

Result<SourcePtr> OpenIpcFile(Input& input, const ReadOptions& options) {
  ARROW_ASSIGN_OR_RAISE(auto file, input.Open());
  auto source = std::make_unique<ipc::IpcSource>(ipc::FileMessages(file, options), options,
                                                 /*is_file=*/true, /*live=*/false);
  const Status opened = source->Open(options.schema);
  if (opened.ok()) return source;
  ARROW_ASSIGN_OR_RAISE(auto head, ipc::ReadHead(input, 4));
  if (std::string_view(*head) != "ARRO") return Status::Invalid("it is not an Arrow file");
  return source->Reworded(opened);
}

Result<SourcePtr> OpenIpcStream(Input& input, const ReadOptions& options) {
  ARROW_ASSIGN_OR_RAISE(auto stream, input.OpenStream(options.pool(), {.reread = options.reread}));
  auto source = std::make_unique<ipc::IpcSource>(ipc::StreamMessages(stream, options), options,
                                                 /*is_file=*/false, /*live=*/!input.seekable());
  const Status opened = source->Open(options.schema);
  if (opened.ok()) return source;
  if (input.seekable()) ARROW_RETURN_NOT_OK(ipc::CheckStreamHead(input));
  return source->Reworded(opened);
}

}  // namespace nested_arrow
