// The one way from a value of fixed width to text, which LeafParser reads back as the same value.
// Casts, JSON, CSV and Variants all come here, after any fast path of their own.
#pragma once

#include "base/iso8601.h"
#include "values/decimal.h"

namespace nested_arrow {

// Appends slot `i`, which is not null, of a type that LeafParser takes.
void AppendLeaf(const ArrayData& data, int64_t i, std::string& out);

// Plain digits, with as many places as the scale.
void AppendDecimal(const Int256& unscaled, int scale, std::string& out);

// The functions below need this much room, and return the end of what they wrote.
constexpr size_t kMaxNumberCharacters = 96;

enum class FloatStyle {
  // As in JavaScript, but for -0, nan and inf.
  kText,
  // A whole number keeps a fraction, so that it is still a float when it is read back. NaN and the
  // infinities are the strings "NaN", "Infinity" and "-Infinity", with their quotes.
  kJson
};

// The shortest digits that give the value back.
char* SpellFloat(double value, FloatStyle style, char* out);
char* SpellFloat(float value, FloatStyle style, char* out);

char* SpellUnscaled(const Int256& unscaled, char* out);

// A date, time or timestamp as ISO 8601. One with a zone is in UTC, with Z.
char* SpellTemporal(const DataType& type, int64_t count, char* out);

char* SpellUuid(std::string_view bytes, char* out);

}  // namespace nested_arrow
