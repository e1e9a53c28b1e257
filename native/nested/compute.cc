#include "nested/compute.h"

#include <arrow/array/util.h>
#include <arrow/chunked_array.h>
#include <arrow/compute/api.h>
#include <arrow/compute/initialize.h>

#include "base/bits.h"
#include "nested/cast.h"
#include "values/counts.h"
#include "values/decimal.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

namespace cp = arrow::compute;

std::unique_ptr<cp::FunctionOptions> OptionsFor(const cp::Function& function,
                                                const ComputeOptions& options) {
  const std::string& kind = function.doc().options_class;
  if (kind == "MatchSubstringOptions") {
    return cp::MatchSubstringOptions(options.pattern, options.ignore_case).Copy();
  }
  if (kind == "NullOptions") return cp::NullOptions(options.nan_is_null).Copy();
  if (kind == "ScalarAggregateOptions") {
    return cp::ScalarAggregateOptions(options.skip_nulls, options.min_count).Copy();
  }
  if (kind == "CountOptions") {
    return cp::CountOptions(options.count_mode == "all"    ? cp::CountOptions::ALL
                            : options.count_mode == "null" ? cp::CountOptions::ONLY_NULL
                                                           : cp::CountOptions::ONLY_VALID)
        .Copy();
  }
  if (kind != "ArraySortOptions") return nullptr;
  return cp::ArraySortOptions(
             options.descending ? cp::SortOrder::Descending : cp::SortOrder::Ascending,
             options.nulls_first ? cp::NullPlacement::AtStart : cp::NullPlacement::AtEnd)
      .Copy();
}

bool IsTotal(const std::string& name) { return name == "sum" || name == "mean"; }

// The type to compute in: one that libarrow has kernels for, and in which a sum cannot wrap.
TypePtr OperandType(const std::string& name, const TypePtr& stored) {
  const TypePtr type = DecodedType(stored);
  const Type::type id = type->id();
  if (id == Type::STRING_VIEW) return arrow::large_utf8();
  if (id == Type::BINARY_VIEW) return arrow::large_binary();
  if (id == Type::HALF_FLOAT) return arrow::float32();
  if (name == "sum" && (id == Type::INT64 || id == Type::UINT64)) return arrow::decimal128(38, 0);
  if (!arrow::is_decimal(id) || (type->byte_width() >= 16 && !IsTotal(name))) return type;
  const auto& decimal = checked_cast<const arrow::DecimalType&>(*type);
  return IsTotal(name) ? arrow::decimal256(76, decimal.scale())
                       : arrow::decimal128(decimal.precision(), decimal.scale());
}

// Of a nested value, only whether it is null can matter to these functions.
Result<Data> Presence(const ArrayData& data) {
  ARROW_ASSIGN_OR_RAISE(auto bits,
                        MakeBits(data.length, [&](int64_t i) { return !IsNullAt(data, i); }));
  return ArrayData::Make(arrow::boolean(), data.length, {bits, bits});
}

Result<arrow::Datum> MakeOperand(const std::string& name, const Chunks& operand, bool scalar,
                                 bool beside_float) {
  TypePtr type = OperandType(name, operand.type());
  // libarrow would not take the nearest float.
  if (beside_float && arrow::is_decimal(type->id())) type = arrow::float64();
  const bool only_presence = (arrow::is_nested(type->id()) || IsVariant(*type)) &&
                             (name == "is_null" || name == "is_valid" || name == "count");
  if (!only_presence && HoldsVariant(*type))
    return Status::TypeError("cannot compute ", name, " of a Variant; cast it first");
  if (only_presence) type = arrow::boolean();
  arrow::ArrayVector arrays;
  for (const auto& chunk : operand.chunks()) {
    ARROW_ASSIGN_OR_RAISE(auto data, only_presence ? Presence(*chunk) : Convert(chunk, type));
    arrays.push_back(arrow::MakeArray(data));
  }
  if (scalar) return arrays.at(0)->GetScalar(0).As<arrow::Datum>();
  if (arrays.size() == 1) return arrow::Datum(arrays[0]);
  return arrow::Datum(std::make_shared<arrow::ChunkedArray>(std::move(arrays), type));
}

// libarrow's total of decimals wraps at 256 bits.
Status CheckTotal(const Chunks& decimals) {
  Int256 total;
  for (const Data& chunk : decimals.chunks()) {
    for (int64_t i = 0; i < chunk->length; ++i) {
      if (IsNullAt(*chunk, i)) continue;
      const Slot slot = Resolve(*chunk, i);
      if (!AddToTotal(total, BytesAt(*slot.data, slot.index)))
        return Status::Invalid("overflow; cast to a float first");
    }
  }
  return Status::OK();
}

// Refuses the values for which libarrow would wrap.
Status CheckOperands(const std::string& name, const std::vector<Chunks>& operands) {
  const TypePtr first = DecodedType(operands[0].type());
  if (IsTotal(name) && first->id() == Type::DECIMAL256) return CheckTotal(operands[0]);
  for (size_t k = 0; operands.size() == 2 && k < 2; ++k) {
    for (const Data& chunk : operands[k].chunks())
      ARROW_RETURN_NOT_OK(CheckShiftOfTime(*DecodedType(operands[1 - k].type()), *chunk));
  }
  return Status::OK();
}

Result<Chunks> ToChunks(const arrow::Datum& result) {
  if (result.is_scalar()) {
    ARROW_ASSIGN_OR_RAISE(auto array, arrow::MakeArrayFromScalar(*result.scalar(), 1));
    return Chunks(array->data());
  }
  DataVector chunks;
  for (const auto& array : result.chunks()) chunks.push_back(array->data());
  return Chunks(result.type(), std::move(chunks));
}

}  // namespace

Status CheckShiftOfTime(const DataType& partner, const ArrayData& values) {
  const TypePtr type = DecodedType(values.type);
  if (partner.id() != Type::TIME32 || type->id() != Type::DURATION) return Status::OK();
  const int64_t day = kNanosPerDay / NanosPerCount(*type);
  for (int64_t i = 0; i < values.length; ++i) {
    if (IsNullAt(values, i)) continue;
    const Slot slot = Resolve(values, i);
    const int64_t count = IntegerAt(*slot.data, slot.index);
    if (count >= day || count <= -day) return Status::Invalid("the result is outside the day");
  }
  return Status::OK();
}

Result<Chunks> Compute(const std::string& name, const std::vector<Chunks>& operands,
                       const std::vector<bool>& scalars, const ComputeOptions& options) {
  // Registering the kernels takes milliseconds, which an import should not pay.
  static const Status initialized = cp::Initialize();
  ARROW_RETURN_NOT_OK(initialized);
  ARROW_ASSIGN_OR_RAISE(auto function, cp::GetFunctionRegistry()->GetFunction(name));
  ARROW_RETURN_NOT_OK(WithContext(CheckOperands(name, operands), "cannot compute ", name));
  const bool has_float = std::ranges::any_of(operands, [](const Chunks& operand) {
    return arrow::is_floating(DecodedType(operand.type())->id());
  });
  std::vector<arrow::Datum> arguments;
  for (size_t i = 0; i < operands.size(); ++i) {
    ARROW_ASSIGN_OR_RAISE(arguments.emplace_back(),
                          MakeOperand(name, operands[i], scalars.at(i), has_float));
  }
  const auto result = cp::CallFunction(name, arguments, OptionsFor(*function, options).get());
  if (result.status().IsNotImplemented()) return Status::TypeError(result.status().message());
  ARROW_RETURN_NOT_OK(WithContext(result.status(), "cannot compute ", name));
  ARROW_ASSIGN_OR_RAISE(auto chunks, ToChunks(*result));

  const TypePtr input = DecodedType(operands[0].type());
  if (!arrow::is_integer(input->id()) || name != "sum" || !arrow::is_decimal(chunks.type()->id())) {
    return chunks;
  }
  const auto total = Cast(chunks.chunks()[0], input);
  if (!total.ok()) return Status::Invalid("cannot compute sum: overflow; cast to a decimal first");
  return Chunks(*total);
}

}  // namespace nested_arrow
