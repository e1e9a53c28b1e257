#include "formats/ipc/selection.h"

#include "formats/ipc/flatbuffer.h"
#include "values/types.h"

namespace nested_arrow::ipc {
namespace {

const Projection* PartOf(const Projection* parent, int index) {
  if (!parent || parent->whole) return parent;
  const auto found = std::ranges::lower_bound(parent->children, index, {}, &Projection::index);
  return found != parent->children.end() && found->index == index ? &*found : nullptr;
}

}  // namespace

Result<BatchHeader> BatchHeader::Copy(const arrow::ipc::Message& message) {
  BatchHeader header;
  ARROW_ASSIGN_OR_RAISE(header.bytes_,
                        CopyToBuffer(message.metadata()->data(), message.metadata()->size()));
  header.before_v5_ = message.metadata_version() < arrow::ipc::MetadataVersion::V5;
  const Flatbuffer bytes{std::string_view(*header.bytes_)};
  int64_t batch = bytes.Child(bytes.root(), slot::message::kHeader);
  if (message.type() == arrow::ipc::MessageType::DICTIONARY_BATCH) {
    header.dictionary_id_ = bytes.Value<int64_t>(batch, slot::dictionary::kId);
    header.is_delta_ = bytes.Value<uint8_t>(batch, slot::dictionary::kIsDelta);
    batch = bytes.Child(batch, slot::dictionary::kData);
  }
  header.buffers_position_ = bytes.Child(batch, slot::batch::kBuffers);
  auto buffers = bytes.Items<BodyRange>(header.buffers_position_);
  auto counts = bytes.Items<int64_t>(bytes.Child(batch, slot::batch::kVariadicCounts));
  if (!buffers || !counts) return Status::Invalid("a batch's list of buffers is cut short");
  header.buffers = std::move(*buffers);
  header.variadic_counts_ = std::move(*counts);
  return header;
}

Result<MessagePtr> BatchHeader::WithBody(BufferPtr body) const {
  if (!buffers.empty()) {
    std::memcpy(bytes_->mutable_data() + buffers_position_ + 4, buffers.data(),
                buffers.size() * sizeof(BodyRange));
  }
  return arrow::ipc::Message::Open(bytes_, std::move(body));
}

BufferSelection::BufferSelection(const StoredSchema& schema, const Projection& projection) {
  for (int i = 0; i < schema.layout->num_fields(); ++i) {
    FieldIndices path{i};
    Add(schema, *schema.layout->field(i)->type(), PartOf(&projection, i), path, true);
  }
}

void BufferSelection::Add(const StoredSchema& schema, const DataType& type, const Projection* part,
                          FieldIndices& path, bool in_batch) {
  if (in_batch) nodes_.push_back({type.id(), int(type.layout().buffers.size()), part != nullptr});
  const bool is_dictionary = type.id() == Type::DICTIONARY;
  if (is_dictionary && part)
    dictionary_ids_.insert(schema.dictionaries.fields().GetFieldId(path).ValueOr(-1));
  const DataType& parent = is_dictionary ? *EncodedValueType(type) : type;
  for (int i = 0; i < parent.num_fields(); ++i) {
    path.push_back(i);
    Add(schema, *parent.field(i)->type(), PartOf(part, i), path, in_batch && !is_dictionary);
    path.pop_back();
  }
}

bool BufferSelection::Apply(BatchHeader& header) const {
  std::span<BodyRange> rest = header.buffers;
  if (header.dictionary_id_) {
    if (dictionary_ids_.contains(*header.dictionary_id_)) return true;
    std::ranges::fill(rest, BodyRange{});
    return !header.is_delta_;
  }
  size_t views = 0;
  for (const Node& node : nodes_) {
    const bool once_had_validity = arrow::is_union(node.id) || node.id == Type::RUN_END_ENCODED;
    const bool lacks_validity = node.id == Type::NA || (once_had_validity && !header.before_v5_);
    size_t count = node.buffers - lacks_validity;
    if (arrow::is_binary_view_like(node.id) && views < header.variadic_counts_.size())
      count += std::min<uint64_t>(header.variadic_counts_[views++], rest.size());
    // libarrow reports a list that is too short.
    count = std::min(count, rest.size());
    if (!node.needed) std::ranges::fill(rest.first(count), BodyRange{});
    rest = rest.subspan(count);
  }
  return true;
}

}  // namespace nested_arrow::ipc
