// An array is packed as it lies in memory: its counts, its buffers, and then its children.
#include "nested/packed.h"

#include "base/memory.h"
#include "nested/encoded.h"
#include "nested/layout.h"
#include "nested/normalize.h"

namespace nested_arrow {
namespace {

constexpr int64_t kAlignment = 16, kNoBuffer = -1;

int64_t Aligned(int64_t size) { return bit_util::RoundUp(size, kAlignment); }

// A slice at the start of an array is normal, and still has all of the array's buffers.
BufferPtr UsedPart(const ArrayData& data, size_t index) {
  const BufferPtr& buffer = data.buffers[index];
  const auto specs = data.type->layout().buffers;
  if (!buffer || index >= specs.size()) return buffer;
  const int64_t end = data.offset + data.length;
  int64_t size = bit_util::BytesForBits(end);
  if (specs[index].kind == arrow::DataTypeLayout::FIXED_WIDTH) {
    size = (end + 1) * specs[index].byte_width;
  } else if (specs[index].kind == arrow::DataTypeLayout::VARIABLE_WIDTH && data.length > 0) {
    size = VisitOffsetWidth(*data.type, [&]<typename Offset>(Offset) -> int64_t {
      return data.GetValues<Offset>(1)[data.length];
    });
  }
  return size < buffer->size() ? arrow::SliceBuffer(buffer, 0, size) : buffer;
}

struct Packer {
  const DataVector& kept;
  std::vector<int64_t> counts;
  arrow::BufferVector buffers;

  Status Add(Data data) {
    const size_t place = std::ranges::find(kept, data->dictionary) - kept.begin();
    // A large dictionary would be written again with each batch.
    if (data->dictionary && place == kept.size() && !IsOrdered(*data->type) &&
        nested_arrow::ApproximateBytes(*data->dictionary) > 16384 &&
        data->dictionary->length > data->length) {
      ARROW_ASSIGN_OR_RAISE(const Data values, Decode(data));
      ARROW_ASSIGN_OR_RAISE(data, Encode(values, data->type));
    }
    counts.insert(counts.end(), {data->length, data->offset, std::ssize(data->buffers)});
    for (size_t i = 0; i < data->buffers.size(); ++i) {
      const BufferPtr buffer = UsedPart(*data, i);
      counts.push_back(buffer ? buffer->size() : kNoBuffer);
      if (buffer) buffers.push_back(buffer);
    }
    for (const Data& child : data->child_data) ARROW_RETURN_NOT_OK(Add(child));
    if (!data->dictionary) return Status::OK();
    counts.push_back(place);
    return place == kept.size() ? Add(data->dictionary) : Status::OK();
  }
};

struct Unpacker {
  const DataVector& kept;
  BufferPtr bytes;
  const int64_t* counts;
  int64_t position;

  Data Take(const TypePtr& type) {
    const int64_t length = *counts++, offset = *counts++;
    arrow::BufferVector buffers(*counts++);
    for (BufferPtr& buffer : buffers) {
      const int64_t size = *counts++;
      if (size == kNoBuffer) continue;
      buffer = arrow::SliceBuffer(bytes, std::exchange(position, position + Aligned(size)), size);
    }
    Data data = ArrayData::Make(type, length, std::move(buffers), arrow::kUnknownNullCount, offset);
    for (const FieldPtr& field : type->fields()) data->child_data.push_back(Take(field->type()));
    if (type->id() != Type::DICTIONARY) return data;
    const size_t place = *counts++;
    data->dictionary = place < kept.size() ? kept[place] : Take(EncodedValueType(*type));
    return data;
  }
};

}  // namespace

Result<BufferPtr> PackArray(const Data& batch, const DataVector& kept) {
  ARROW_ASSIGN_OR_RAISE(const Data normal, Normalize(batch));
  Packer packer{.kept = kept, .counts = {0}};
  ARROW_RETURN_NOT_OK(packer.Add(normal));
  // The first count says where the buffers start.
  int64_t position = packer.counts[0] = Aligned(packer.counts.size() * sizeof(int64_t));
  int64_t size = position;
  for (const BufferPtr& buffer : packer.buffers) size += Aligned(buffer->size());
  ARROW_ASSIGN_OR_RAISE(auto out, AllocateZeros(size));
  std::ranges::copy(packer.counts, MutableValues<int64_t>(out));
  for (const BufferPtr& buffer : packer.buffers) {
    std::copy_n(buffer->data(), buffer->size(), out->mutable_data() + position);
    position += Aligned(buffer->size());
  }
  return out;
}

Data UnpackArray(const BufferPtr& bytes, const TypePtr& type, const DataVector& kept) {
  const int64_t* counts = MutableValues<int64_t>(bytes);
  return Unpacker{kept, bytes, counts + 1, counts[0]}.Take(type);
}

}  // namespace nested_arrow
