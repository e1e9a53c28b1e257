#include "formats/json/texts.h"

#include "base/bits.h"
#include "base/text.h"
#include "formats/json/column.h"
#include "formats/json/value_parser.h"
#include "nested/cast.h"
#include "nested/leaf_cast.h"

namespace nested_arrow {

namespace {

// Parses from slot `next` on, which is left at the one that fails.
Result<Data> ParseFrom(const ArrayData& texts, const TypePtr& type, ValueParser& parser,
                       int64_t& next) {
  ReadOptions options;
  options.unknown_fields = UnknownFields::kIgnore;
  ColumnContext context{options, false};
  const Validity valid(texts);
  const int64_t start = next;
  try {
    ARROW_ASSIGN_OR_RAISE(auto column, Column::Make(arrow::Field("", type), *type, 0, context));
    for (; next < texts.length; ++next) {
      if (!valid[next]) continue;
      column->PadTo(next - start);
      parser.Parse(BytesAt(texts, next), [&](JsonValue& value) { column->Add(value); });
    }
    column->PadTo(texts.length - start);
    return column->Finish();
  } catch (const Problem& problem) {
    if (problem.kind == Problem::kIrregular)
      return Status::Invalid("it repeats a key, or is not one JSON value");
    if (problem.path.empty()) return problem.cause;
    return WithContext(problem.cause, Printable(problem.path.substr(problem.path[0] == '.')));
  }
}

}  // namespace

Result<Data> ParseJsonTexts(const Data& texts, const TypePtr& type) {
  ValueParser parser;
  int64_t next = 0;
  ARROW_ASSIGN_OR_RAISE(const Data plain, ParseFrom(*texts, type, parser, next));
  return Convert(plain, type);
}

// A value that fails leaves its column half made. So all such are found first, and then left out.
Result<Data> TryParseJsonTexts(const Data& texts, const TypePtr& type) {
  ValueParser parser;
  Misfits misfits(texts->length);
  int64_t next = 0;
  Result<Data> plain = ParseFrom(*texts, type, parser, next);
  if (next < texts->length) {
    while (next < texts->length) {
      if (plain.status().IsOutOfMemory()) return plain;
      misfits[next++] = true;
      plain = ParseFrom(*texts, type, parser, next);
    }
    ARROW_ASSIGN_OR_RAISE(const Data sound, WithoutMisfits(texts, misfits));
    next = 0;
    plain = ParseFrom(*sound, type, parser, next);
  }
  ARROW_RETURN_NOT_OK(plain);
  return TryConvert(*plain, type);
}

}  // namespace nested_arrow
