#include "nested/bytes.h"

#include <arrow/array/builder_binary.h>

#include "base/bits.h"
#include "nested/layout.h"

namespace nested_arrow {
namespace {

Result<Data> ToViews(const ArrayData& data, const TypePtr& type) {
  arrow::BinaryViewBuilder builder{Pool()};
  ARROW_RETURN_NOT_OK(builder.Reserve(data.length));
  const Validity valid(data);
  int64_t size = 0;
  for (int64_t i = 0; i < data.length; ++i) size += valid[i] ? BytesAt(data, i).size() : 0;
  builder.SetBlockSize(std::clamp<int64_t>(size, 1, 1 << 24));
  for (int64_t i = 0; i < data.length; ++i) {
    ARROW_RETURN_NOT_OK(valid[i] ? builder.Append(BytesAt(data, i)) : builder.AppendNull());
  }
  ARROW_ASSIGN_OR_RAISE(auto views, builder.Finish());
  return Retype(views->data(), type);
}

template <typename Offset>
Result<Data> ToOffsets(const ArrayData& data, const TypePtr& type) {
  const Validity valid(data);
  ARROW_ASSIGN_OR_RAISE(auto offsets_buffer, Allocate(data.length + 1, sizeof(Offset)));
  Offset* offsets = MutableValues<Offset>(offsets_buffer);
  int64_t size = offsets[0] = 0;
  for (int64_t i = 0; i < data.length; ++i) {
    if (valid[i]) size += BytesAt(data, i).size();
    offsets[i + 1] = static_cast<Offset>(size);
  }
  ARROW_RETURN_NOT_OK(CheckOffsetRange<Offset>(size));
  ARROW_ASSIGN_OR_RAISE(auto bytes, Allocate(size));
  for (int64_t i = 0; i < data.length; ++i) {
    if (valid[i]) std::ranges::copy(BytesAt(data, i), MutableValues<char>(bytes) + offsets[i]);
  }
  ARROW_ASSIGN_OR_RAISE(auto validity, SliceBits(data.buffers[0], data.offset, data.length));
  return ArrayData::Make(type, data.length, {validity, offsets_buffer, bytes}, data.GetNullCount());
}

Result<Data> ToFixedSize(const ArrayData& data, const TypePtr& type) {
  const Validity valid(data);
  const int64_t width = type->byte_width();
  ARROW_ASSIGN_OR_RAISE(auto bytes, AllocateZeros(data.length * width));
  for (int64_t i = 0; i < data.length; ++i) {
    if (valid[i]) std::ranges::copy(BytesAt(data, i), MutableValues<char>(bytes) + i * width);
  }
  ARROW_ASSIGN_OR_RAISE(auto validity, SliceBits(data.buffers[0], data.offset, data.length));
  return ArrayData::Make(type, data.length, {validity, bytes}, data.GetNullCount());
}

}  // namespace

Result<Data> ConvertBytes(const Data& data, const TypePtr& type) {
  if (type->id() == Type::FIXED_SIZE_BINARY) return ToFixedSize(*data, type);
  if (arrow::is_binary_view_like(type->id())) return ToViews(*data, type);
  return VisitOffsetWidth(*type,
                          [&]<typename Offset>(Offset) { return ToOffsets<Offset>(*data, type); });
}

}  // namespace nested_arrow
