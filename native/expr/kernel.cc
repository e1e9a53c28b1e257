#include "expr/kernel.h"

#include <arrow/compute/api_vector.h>
#include <arrow/compute/exec.h>
#include <arrow/compute/initialize.h>
#include <arrow/datum.h>
#include <arrow/util/bitmap_ops.h>

#include "nested/encoded.h"
#include "nested/gather.h"

namespace nested_arrow {

Status Allowance::Check(double wanted) {
  constexpr double kMostParts = 64;
  if (wanted <= bytes) return Status::OK();
  parts = std::min(1.25 * wanted / bytes + 1, kMostParts);
  return Status::CapacityError("the result is too large for one batch");
}

Result<Data> Operands::Full(size_t k) const {
  const auto& [data, constant, parents] = values[k];
  if (parents)
    return Gather(data, Selection(PoolVector<int64_t>(parents, parents + length), false));
  return constant ? Repeated(data, length) : data;
}

Result<DataVector> Operands::AllFull() const {
  DataVector all;
  for (size_t k = 0; k < size(); ++k) {
    ARROW_ASSIGN_OR_RAISE(all.emplace_back(), Full(k));
  }
  return all;
}

Operation StructOfOperands(const TypePtr& type) {
  const Kernel kernel = [type](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(DataVector children, in.AllFull());
    return MakeBatch(type, in.length, std::move(children));
  };
  return {.type = type, .kernel = kernel, .strict = false, .takes_encoded = true};
}

Operands Operands::Slice(int64_t start, int64_t count) const {
  Operands part{values, count, allowance};
  for (Operand& operand : part.values) {
    if (operand.parents) operand.parents += start;
    if (!operand.is_shared()) operand.data = nested_arrow::Slice(operand.data, start, count);
  }
  return part;
}

Result<BufferPtr> Operands::AllValid() const {
  BufferPtr all;
  for (const auto& [data, constant, parents] : values) {
    if (constant) {
      if (IsNullAt(*data, 0)) return NotBits(nullptr, length);
      continue;
    }
    ARROW_ASSIGN_OR_RAISE(auto valid, ValidBits(*data));
    if (valid && parents) {
      ARROW_ASSIGN_OR_RAISE(valid, MakeBits(length, [outer = valid, at = parents](int64_t i) {
                              return BitAt(outer, at[i]);
                            }));
    }
    ARROW_ASSIGN_OR_RAISE(all, AndBits(all, valid, length));
  }
  return all;
}

Status InitializeCompute() {
  // Registering the kernels takes milliseconds, which an import should not pay.
  static const Status initialized = arrow::compute::Initialize();
  return initialized;
}

Result<Data> CallArrow(const std::string& name, const std::vector<Operand>& operands,
                       const arrow::compute::FunctionOptions* options) {
  ARROW_RETURN_NOT_OK(InitializeCompute());
  std::vector<arrow::Datum> arguments;
  for (const auto& [data, constant, parents] : operands) {
    if (!constant) {
      arguments.emplace_back(data);
      continue;
    }
    ARROW_ASSIGN_OR_RAISE(auto scalar, arrow::MakeArray(data)->GetScalar(0));
    arguments.emplace_back(std::move(scalar));
  }
  arrow::compute::ExecContext context(Pool());
  ARROW_ASSIGN_OR_RAISE(auto result,
                        arrow::compute::CallFunction(name, arguments, options, &context));
  if (!result.is_array()) return Status::TypeError(name, " does not give a value for each slot");
  return result.array();
}

Kernel ArrowKernel(std::string name, ArrowOptions options) {
  return [name = std::move(name), options = std::move(options)](const Operands& operands) {
    return CallArrow(name, operands.values, options.get());
  };
}

const TypePtr& ValueType(const TypePtr& type) {
  return IsEncoded(type->id()) ? ValueType(EncodedValueType(*type)) : type;
}

Result<Data> Decoded(const Data& data) {
  if (!IsEncoded(data->type->id())) return data;
  if (data->dictionary && data->dictionary->type->id() == Type::BOOL &&
      data->type->byte_width() == 2 && data->dictionary->length <= data->length &&
      data->GetNullCount() + data->dictionary->GetNullCount() == 0) {
    PoolVector<uint8_t> answers(data->dictionary->length);
    for (size_t i = 0; i < answers.size(); ++i) answers[i] = BoolAt(*data->dictionary, i);
    const auto answer_at = [codes = data->GetValues<uint16_t>(1),
                            table = answers.data()](int64_t i) { return table[codes[i]]; };
    ARROW_ASSIGN_OR_RAISE(const BufferPtr bits, MakeBits(data->length, answer_at));
    return ArrayData::Make(arrow::boolean(), data->length, {nullptr, bits}, 0);
  }
  if (data->dictionary && arrow::is_primitive(data->dictionary->type->id())) {
    const Data indices = data->Copy();
    indices->type = checked_cast<const arrow::DictionaryType&>(*data->type).index_type();
    indices->dictionary = nullptr;
    static const auto* const unchecked = new arrow::compute::TakeOptions(/*boundscheck=*/false);
    return CallArrow("array_take", {{data->dictionary}, {indices}}, unchecked);
  }
  ARROW_ASSIGN_OR_RAISE(auto values, Decode(data));
  return Decoded(values);
}

Result<Data> Repeated(const Data& value, int64_t length) {
  return Gather(value, Selection(PoolVector<int64_t>(length), false));
}

Result<BufferPtr> ValidBits(const ArrayData& data) {
  if (!arrow::internal::may_have_validity_bitmap(data.type->id()) ||
      (data.dictionary && CountNulls(*data.dictionary) > 0)) {
    return MakeBits(data.length, [&](int64_t i) { return !IsNullAt(data, i); });
  }
  if (!ValidityBits(data)) return nullptr;
  return SliceBits(data.buffers[0], data.offset, data.length);
}

Result<BufferPtr> AndBits(const BufferPtr& left, const BufferPtr& right, int64_t length) {
  if (!left || !right || left == right) return left ? left : right;
  ARROW_ASSIGN_OR_RAISE(auto out, AllocateZeros(bit_util::BytesForBits(length)));
  arrow::internal::BitmapAnd(left->data(), 0, right->data(), 0, length, 0, out->mutable_data());
  return out;
}

Result<BufferPtr> NotBits(const BufferPtr& bits, int64_t length) {
  ARROW_ASSIGN_OR_RAISE(auto out, AllocateZeros(bit_util::BytesForBits(length)));
  if (bits) arrow::internal::InvertBitmap(bits->data(), 0, length, out->mutable_data(), 0);
  return out;
}

Result<BufferPtr> TrueBits(const Data& booleans) {
  if (booleans->length == 0) return AllocateBits(0);
  ARROW_ASSIGN_OR_RAISE(auto valid, ValidBits(*booleans));
  ARROW_ASSIGN_OR_RAISE(auto bits,
                        SliceBits(booleans->buffers[1], booleans->offset, booleans->length));
  return AndBits(valid, bits, booleans->length);
}

Result<Data> TextWriter::Finish(const TypePtr& type, BufferPtr validity) {
  ARROW_RETURN_NOT_OK(status_);
  const bool large = HasLargeOffsets(type->id());
  if (!large) ARROW_RETURN_NOT_OK(CheckOffsetRange<int32_t>(bytes_.length()));
  ARROW_ASSIGN_OR_RAISE(auto offsets, MakeIntegers(large ? arrow::int64() : arrow::int32(), ends_));
  ARROW_ASSIGN_OR_RAISE(auto bytes, bytes_.Finish(false));
  return ArrayData::Make(type, length(), {std::move(validity), offsets->buffers[1], bytes});
}

Result<Data> MakeList(const TypePtr& type, std::span<const int64_t> offsets, BufferPtr validity,
                      Data items) {
  const int64_t length = offsets.size() - 1;
  return VisitOffsetWidth(*type, [&]<typename Offset>(Offset) -> Result<Data> {
    ARROW_RETURN_NOT_OK(CheckOffsetRange<Offset>(items->length));
    arrow::BufferVector buffers{std::move(validity)};
    ARROW_ASSIGN_OR_RAISE(buffers.emplace_back(), Allocate(length + 1, sizeof(Offset)));
    std::ranges::copy(offsets, MutableValues<Offset>(buffers[1]));
    if (arrow::is_list_view(type->id())) {
      ARROW_ASSIGN_OR_RAISE(buffers.emplace_back(), Allocate(length, sizeof(Offset)));
      Offset* sizes = MutableValues<Offset>(buffers[2]);
      for (int64_t i = 0; i < length; ++i) sizes[i] = offsets[i + 1] - offsets[i];
    }
    return ArrayData::Make(type, length, std::move(buffers), {std::move(items)});
  });
}

}  // namespace nested_arrow
