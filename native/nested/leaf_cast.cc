#include "nested/leaf_cast.h"

#include <arrow/compute/cast.h>
#include <arrow/util/utf8.h>

#include "base/bits.h"
#include "base/text.h"
#include "nested/bytes.h"
#include "nested/gather.h"
#include "nested/value_cast.h"
#include "values/leaf_parser.h"
#include "values/leaf_speller.h"
#include "values/uuid.h"

namespace nested_arrow {
namespace {

// The fast path, or null if it does not take every value. libarrow's cast is exact for these pairs,
// and refuses some values that ConvertEachValue takes.
Data ConvertInLibarrow(const Data& data, const TypePtr& type) {
  const Type::type from = data->type->id(), to = type->id();
  const bool is_exact = arrow::is_integer(from)
                            ? arrow::is_integer(to) || to == Type::FLOAT || to == Type::DOUBLE
                            : from == Type::FLOAT && to == Type::DOUBLE;
  if (!is_exact) return nullptr;
  arrow::compute::ExecContext context(Pool());
  const auto cast = arrow::compute::Cast(data, type, arrow::compute::CastOptions::Safe(), &context);
  return cast.ok() ? cast->array() : nullptr;
}

// Whether every count of one type is the same count of the other, as in another zone.
bool SharesCounts(const DataType& from, const DataType& to) {
  const auto is_free = [](Type::type id) {
    return arrow::is_signed_integer(id) || id == Type::TIMESTAMP || id == Type::DATE32 ||
           id == Type::DURATION;
  };
  if (!is_free(from.id()) || !is_free(to.id()) || from.byte_width() != to.byte_width())
    return false;
  if (arrow::is_integer(from.id()) || arrow::is_integer(to.id())) return true;
  return from.id() == to.id() && NanosPerCount(from) == NanosPerCount(to);
}

std::string DescribeValue(const ArrayData& data, int64_t slot) {
  constexpr int kMaxCharacters = 60;
  if (!LeafParser::Takes(*data.type)) return Quoted(BytesAt(data, slot), kMaxCharacters);
  std::string text;
  AppendLeaf(data, slot, text);
  return Printable(text, 2 * kMaxCharacters);
}

bool HasBytes(Type::type id) { return IsBytes(id) || id == Type::FIXED_SIZE_BINARY; }

// Why the bytes are no value of a type of text or binary.
Reason CheckBytes(std::string_view bytes, const DataType& type) {
  if (IsText(type.id()))
    return arrow::util::ValidateUTF8(bytes) ? nullptr : "it is not valid UTF-8";
  return std::ssize(bytes) == type.byte_width() ? nullptr : "it has another length";
}

Result<Data> ConvertCheckedBytes(const Data& data, const TypePtr& type, const OnMisfit& on_misfit) {
  const bool is_checked =
      type->id() == Type::FIXED_SIZE_BINARY || (IsText(type->id()) && !IsText(data->type->id()));
  const Validity valid(*data);
  Misfits misfits(is_checked ? data->length : 0);
  for (int64_t i = 0; i < std::ssize(misfits); ++i) {
    const Reason reason = valid[i] ? CheckBytes(BytesAt(*data, i), *type) : nullptr;
    if (reason) ARROW_RETURN_NOT_OK(on_misfit(i, reason));
    misfits[i] = reason != nullptr;
  }
  ARROW_ASSIGN_OR_RAISE(const Data fitting, WithoutMisfits(data, misfits));
  return ConvertBytes(fitting, type);
}

}  // namespace

Result<Data> WithoutMisfits(const Data& data, const Misfits& misfits) {
  if (std::ranges::find(misfits, true) == misfits.end()) return data;
  Selection slots;
  for (int64_t i = 0; i < data->length; ++i) slots.Add(misfits[i] ? -1 : i, 1);
  return Gather(data, slots);
}

Result<Data> ConvertLeaf(const Data& data, const TypePtr& type, const std::string& path,
                         Misfits* misfits) {
  if (SharesCounts(*data->type, *type)) return Retype(data, type);
  if (Data quick = ConvertInLibarrow(data, type)) return quick;
  const OnMisfit on_misfit = [&](int64_t slot, Reason reason) {
    if (!misfits)
      return CannotCast(*data, *type, path, ": found ", DescribeValue(*data, slot), ": ", reason);
    (*misfits)[slot] = true;
    return Status::OK();
  };
  const DataType& from = *data->type;
  if (ConvertsEachValue(from, *type)) return ConvertEachValue(data, type, on_misfit);
  if (IsText(type->id()) && LeafParser::Takes(from)) return SpellEachValue(*data, type);
  if (HasBytes(from.id()) && HasBytes(type->id()))
    return ConvertCheckedBytes(data, type, on_misfit);
  return CannotCast(*data, *type, path);
}

}  // namespace nested_arrow
