#include "nested/number_text.h"

#include <arrow/array/builder_binary.h>
#include <arrow/util/decimal.h>
#include <arrow/util/formatting.h>

#include "base/bits.h"
#include "nested/layout.h"

namespace nested_arrow {
namespace {

constexpr int kMaxZeros = 76;

std::string WholeDecimal(std::string_view bytes, int zeros) {
  uint8_t wide[32];
  std::memset(wide, bytes.back() & 0x80 ? 0xFF : 0, sizeof(wide));
  std::ranges::copy(bytes, wide);
  std::string digits = arrow::Decimal256(wide).ToIntegerString();
  return digits == "0" ? digits : digits.append(zeros, '0');
}

}  // namespace

bool IsSpeltHere(const DataType& type) {
  if (const auto* decimal = dynamic_cast<const arrow::DecimalType*>(&type))
    return decimal->scale() < 0 && decimal->scale() >= -kMaxZeros;
  return type.id() == Type::FLOAT || type.id() == Type::DOUBLE;
}

Result<Data> SpellNumbers(const Data& data) {
  constexpr int kSignedExponent = 1, kLowestPlainPower = -6, kPlainPowersEnd = 21;
  arrow::internal::FloatToStringFormatter formatter(kSignedExponent, "inf", "nan", 'e',
                                                    kLowestPlainPower, kPlainPowersEnd, 6, 0);
  const auto* decimal = dynamic_cast<const arrow::DecimalType*>(data->type.get());
  const Validity valid(*data);
  arrow::LargeStringBuilder texts{Pool()};
  for (int64_t i = 0; i < data->length; ++i) {
    if (!valid[i]) {
      ARROW_RETURN_NOT_OK(texts.AppendNull());
    } else if (decimal) {
      ARROW_RETURN_NOT_OK(texts.Append(WholeDecimal(BytesAt(*data, i), -decimal->scale())));
    } else {
      char text[50];
      const int size =
          data->type->id() == Type::FLOAT
              ? formatter.FormatFloat(data->GetValues<float>(1)[i], text, sizeof(text))
              : formatter.FormatFloat(data->GetValues<double>(1)[i], text, sizeof(text));
      ARROW_RETURN_NOT_OK(texts.Append(text, size));
    }
  }
  Data out;
  ARROW_RETURN_NOT_OK(texts.FinishInternal(&out));
  return out;
}

}  // namespace nested_arrow
