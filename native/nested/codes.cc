#include "nested/codes.h"

#include "base/bits.h"
#include "nested/gather.h"

namespace nested_arrow {
namespace {

struct CodedOffsets final : arrow::Buffer {
  CodedOffsets(const BufferPtr& offsets, const BufferPtr& bytes, BufferPtr codes, int64_t count)
      : Buffer(offsets, 0, offsets->size()), bytes(bytes), codes(std::move(codes)), count(count) {}

  // A kernel may keep the offsets and change the bytes, as one that changes case does.
  std::weak_ptr<arrow::Buffer> bytes;
  BufferPtr codes;
  int64_t count;
};

const CodedOffsets* CarrierOf(const ArrayData& data) {
  if (!IsBytes(data.type->id()) || !data.buffers[1]) return nullptr;
  const arrow::Buffer& offsets = *data.buffers[1];
  return typeid(offsets) == typeid(CodedOffsets) ? static_cast<const CodedOffsets*>(&offsets)
                                                 : nullptr;
}

}  // namespace

Codes CodesOf(const ArrayData& data) {
  const CodedOffsets* carrier = CarrierOf(data);
  if (!carrier) return {};
  if (!arrow::is_binary_view_like(data.type->id()) &&
      (!data.buffers[2] || carrier->bytes.lock() != data.buffers[2]))
    return {};
  return {carrier->codes->data_as<Code>() + data.offset, carrier->count};
}

Codes RepeatingCodesOf(const ArrayData& data) {
  const Codes codes = CodesOf(data);
  return codes.count <= 4 * data.length ? codes : Codes();
}

void AttachCodes(ArrayData& strings, BufferPtr codes, int64_t count) {
  BufferPtr& offsets = strings.buffers[1];
  offsets =
      std::make_shared<CodedOffsets>(offsets, strings.buffers.back(), std::move(codes), count);
}

Data WithCodesOf(const ArrayData& source, Data copy) {
  const Codes codes = CodesOf(source);
  if (!codes || source.length == 0 || copy->buffers[1] == source.buffers[1]) return copy;
  copy = copy->Copy();
  AttachCodes(*copy, arrow::SliceBuffer(CarrierOf(source)->codes, source.offset * sizeof(Code)),
              codes.count);
  return copy;
}

Result<Data> AsDictionaryByCodes(const Data& data) {
  const Codes codes = CodesOf(*data);
  if (!codes || 8 * codes.count > data->length) return nullptr;
  // A code that no slot has stands for the first slot.
  PoolVector<int64_t> examples(codes.count);
  ARROW_ASSIGN_OR_RAISE(const BufferPtr valid,
                        SliceBits(data->buffers[0], data->offset, data->length));
  ForEachSetBit(valid ? valid->data() : nullptr, data->length,
                [&, out = examples.data()](int64_t i) { out[codes.of_slot[i]] = i; });
  const BufferPtr indices =
      arrow::SliceBuffer(CarrierOf(*data)->codes, data->offset * sizeof(Code));
  const Data out = ArrayData::Make(arrow::dictionary(arrow::uint16(), data->type), data->length,
                                   {valid, indices});
  ARROW_ASSIGN_OR_RAISE(out->dictionary, Gather(data, Selection(std::move(examples), false)));
  return out;
}

Data WithoutCodes(const Data& data) {
  Data out = data->Copy();
  while (CarrierOf(*out)) out->buffers[1] = out->buffers[1]->parent();
  for (Data& child : out->child_data) child = WithoutCodes(child);
  if (out->dictionary) out->dictionary = WithoutCodes(out->dictionary);
  return out;
}

}  // namespace nested_arrow
