#include "base/bits.h"
#include "formats/csv/builder.h"
#include "formats/csv/formulas.h"
#include "formats/csv/usual_values.h"
#include "formats/json/json_text.h"
#include "formats/json/value_parser.h"
#include "values/leaf_parser.h"
#include "values/types.h"

namespace nested_arrow::csv {
namespace {

BufferPtr MustAllocate(int64_t count, int64_t width) {
  BufferPtr buffer;
  OrThrow(Allocate(count, width).Value(&buffer));
  return buffer;
}

class NullBuilder final : public Builder {
 public:
  NullBuilder(const ColumnPlan& plan, const BatchContext& context) : Builder(plan, context) {}

  void Append(int64_t begin, int64_t end) override {
    for (int64_t row = begin; row < end; ++row) {
      if (fields_[row].empty()) continue;
      if (const auto value = ValueAt(row)) Refuse(row, *value);
    }
  }

  Result<Data> Finish() override {
    const int64_t rows = context_.grid.rows();
    return ArrayData::Make(arrow::null(), rows, {nullptr}, rows);
  }
};

template <typename T>
class FixedBuilder : public Builder {
 public:
  FixedBuilder(const ColumnPlan& plan, const BatchContext& context)
      : Builder(plan, context),
        type_(DecodedType(plan.field->type())),
        parser_(*type_),
        values_(MustAllocate(context.grid.rows(), sizeof(T))) {}

  Result<Data> Finish() override { return MakeArray(type_, {values_}); }

 protected:
  // Takes every spelling, and rejects the row if it is none. This one is for numbers.
  virtual void Parse(int64_t row, std::string_view value, uint8_t* out) {
    if (const auto plain = PlainNumber(row, value)) Check(row, value, parser_.Parse(*plain, out));
  }

  void Check(int64_t row, std::string_view value, Reason reason) {
    if (reason) Refuse(row, value, reason);
  }

  template <typename ReadUsual>
  void AppendWith(int64_t begin, int64_t end, ReadUsual read_usual) {
    const ColumnFields fields = fields_;
    const bool has_null_values = context_.spelling.has_null_values();
    const char quote = fields.syntax->quote;
    T* const out = MutableValues<T>(values_);
    for (int64_t row = begin; row < end; ++row) {
      const std::string_view field = fields[row];
      if (field.empty()) {
        out[row] = T();
        SetNull(row);
        continue;
      }
      const std::string_view text = InsideQuotes(field, quote);
      if ((has_null_values && context_.spelling.IsNullValue(text)) || !read_usual(text, out[row]))
          [[unlikely]] {
        out[row] = ParseUnusual(row);
      }
    }
  }

  const TypePtr type_;
  const LeafParser parser_;
  const BufferPtr values_;

 private:
  [[gnu::noinline]] T ParseUnusual(int64_t row) {
    T parsed{};
    if (const auto value = ValueAt(row)) Parse(row, *value, reinterpret_cast<uint8_t*>(&parsed));
    return parsed;
  }
};

class BoolBuilder final : public FixedBuilder<bool> {
 public:
  using FixedBuilder::FixedBuilder;

  void Append(int64_t begin, int64_t end) override {
    AppendWith(begin, end,
               [](std::string_view text, bool& out) { return ReadUsualBool(text, out); });
  }

  Result<Data> Finish() override {
    const uint8_t* bytes = values_->data();
    ARROW_ASSIGN_OR_RAISE(auto bits,
                          MakeBits(context_.grid.rows(), [=](int64_t i) { return bytes[i]; }));
    return MakeArray(type_, {bits});
  }

 private:
  void Parse(int64_t row, std::string_view value, uint8_t* out) override {
    Check(row, value, parser_.Parse(value, out));
  }
};

template <typename T>
class IntegerBuilder final : public FixedBuilder<T> {
 public:
  using FixedBuilder<T>::FixedBuilder;

  void Append(int64_t begin, int64_t end) override {
    this->AppendWith(begin, end, [](std::string_view text, T& out) {
      int64_t value;
      if (!ReadUsualInteger(text, value)) return false;
      out = static_cast<T>(value);
      return std::is_signed_v<T> ? std::in_range<T>(value)
                                 : text[0] != '-' && std::in_range<T>(value);
    });
  }
};

class RealBuilder final : public FixedBuilder<double> {
 public:
  using FixedBuilder::FixedBuilder;

  void Append(int64_t begin, int64_t end) override {
    // Under a guess from the likes of 1.234 alone, any other number is news.
    const bool needs_three_places = evidence_ && evidence_->is_ambiguous();
    const char mark = plan_.convention.mark;
    const bool is_contested = plan_.convention.is_contested;
    AppendWith(begin, end, [=](std::string_view text, double& out) {
      UsualReal real;
      if (!ReadUsualReal(text, mark, real) ||
          (real.places == 3 ? is_contested : needs_three_places))
        return false;
      out = real.value;
      return true;
    });
  }
};

// Dates, times of day and timestamps.
template <typename T>
class TimeBuilder final : public FixedBuilder<T> {
 public:
  TimeBuilder(const ColumnPlan& plan, const BatchContext& context)
      : FixedBuilder<T>(plan, context),
        id_(this->type_->id()),
        unit_(NanosPerCount(*this->type_)),
        pattern_(plan.evidence && !plan.evidence->follows_pattern() ? nullptr
                                                                    : context.spelling.pattern()) {}

  void Append(int64_t begin, int64_t end) override {
    if constexpr (sizeof(T) == 4) {
      if (id_ == Type::DATE32 && !pattern_) {
        return this->AppendWith(
            begin, end, [](std::string_view text, T& out) { return ReadUsualDate(text, out); });
      }
    } else if (id_ == Type::TIMESTAMP && !pattern_) {
      return AppendInstants(begin, end);
    }
    this->AppendWith(begin, end, [](std::string_view, T&) { return false; });
  }

 private:
  void AppendInstants(int64_t begin, int64_t end) {
    const bool zoned = !checked_cast<const arrow::TimestampType&>(*this->type_).timezone().empty();
    const bool takes_both = !this->evidence_;
    const int64_t unit = unit_, per_second = 1'000'000'000 / unit;
    const int64_t most_seconds = kMaxInt64 / per_second;
    this->AppendWith(begin, end, [=](std::string_view text, T& out) {
      UsualInstant instant;
      if (!ReadUsualInstant(text, instant) || std::abs(instant.seconds) >= most_seconds)
        return false;
      int64_t fraction = instant.micros;
      if (unit != 1000) {
        fraction = instant.micros * 1000 / unit;
        if (fraction * unit != instant.micros * 1000) return false;
      }
      out = instant.seconds * per_second + fraction;
      return takes_both || instant.has_zone == zoned;
    });
  }

  void Parse(int64_t row, std::string_view value, uint8_t* out) override {
    const LeafParser& parser = this->parser_;
    if (const auto nanos = pattern_ ? pattern_->Parse(value) : std::nullopt) {
      const TimeZone* const zone = this->plan_.zone;
      return this->Check(
          row, value,
          zone ? parser.StoreLocal(*nanos, *zone, out) : parser.StoreNanos(*nanos, out));
    }
    const Reason reason = parser.Parse(value, out);
    if (reason != kNotIso8601) return this->Check(row, value, reason);
    if (pattern_) return this->Refuse(row, value, "it follows neither dateFormat nor ISO 8601");
    if (const auto form = NumberForm::Of(value); form && form->is_integer && id_ == Type::TIMESTAMP)
      return this->Check(row, value, parser.ParseNumber(value, out));

    constexpr const char* kAdvice = "it is not ISO 8601, so say how it is written with dateFormat";
    const auto date = arrow::is_time(id_) ? std::nullopt : SpelledDate::Of(value);
    if (!date) return this->Refuse(row, value, kAdvice);
    // In another zone, ISO 8601 and dateFormat would each make another instant of it.
    const std::string& zone = ZoneName(*this->type_);
    const Convention& convention = this->plan_.convention;
    const bool has_order =
        convention.order == DayOrder::kMixed || convention.separator == date->separator;
    const std::string_view iso = date->In(has_order ? convention.order : DayOrder::kUnknown);
    if (iso.empty() || (!zone.empty() && zone != "UTC")) return this->Doubt(row, value, kAdvice);
    this->Check(row, value, parser.Parse(iso, out));
  }

  const Type::type id_;
  const int64_t unit_;
  const TimePattern* const pattern_;
};

class TextBuilder final : public Builder {
 public:
  TextBuilder(const ColumnPlan& plan, const BatchContext& context)
      : Builder(plan, context),
        is_json_(HoldsJsonText(*plan.field)),
        offsets_(MustAllocate(context.grid.rows() + 1, sizeof(int32_t))) {
    int64_t most = 0;
    for (int64_t row = 0, rows = context.grid.rows(); row < rows; ++row) {
      const int32_t* around = fields_.ends + fields_.rows[row];
      most += std::max(around[1] - around[0] - 1, 0);
    }
    bytes_ = MustAllocate(most, 1);
    MutableValues<int32_t>(offsets_)[0] = 0;
  }

  void Append(int64_t begin, int64_t end) override {
    if (evidence_ && !evidence_->is_settled()) Confirm(begin, end);
    const ColumnFields fields = fields_;
    const bool is_usual =
        !is_json_ && !context_.spelling.has_null_values() && !context_.dialect.is_spaced;
    const bool plain_quotes = context_.grid.plain_quotes();
    const char quote = fields.syntax->quote;
    int32_t* const offsets = MutableValues<int32_t>(offsets_) + 1;
    char* const bytes = MutableValues<char>(bytes_);
    int32_t size = offsets[begin - 1];
    for (int64_t row = begin; row < end; ++row) {
      std::string_view text = fields[row];
      if (text.empty()) {
        SetNull(row);
      } else if (is_usual && plain_quotes) [[likely]] {
        const size_t quoted = text[0] == quote;
        text = {text.data() + quoted, text.size() - 2 * quoted};
        if (*text.data() == '\'') [[unlikely]]
          text = Unusual(row, fields[row]);
      } else if (!is_usual || text[0] == quote || text[0] == ' ') {
        text = Unusual(row, text);
      }
      if (text.size() <= kSlackBytes) {
        std::memcpy(bytes + size, text.data(), kSlackBytes);
      } else {
        std::memcpy(bytes + size, text.data(), text.size());
      }
      offsets[row] = size += text.size();
    }
  }

  Result<Data> Finish() override {
    const int32_t size = offsets_->data_as<int32_t>()[context_.grid.rows()];
    return MakeArray(arrow::utf8(), {offsets_, arrow::SliceBuffer(bytes_, 0, size)});
  }

 private:
  void Confirm(int64_t begin, int64_t end) {
    const Evidence earlier = *evidence_;
    evidence_->AddAll(fields_, begin, end, context_.spelling);
    if (!evidence_->Confirms(earlier, context_.spelling, context_.habits))
      Refuse(begin, fields_[begin]);
  }

  // As many readable bytes follow the result as follow a field.
  std::string_view Unusual(int64_t row, std::string_view field) {
    auto [text, had_quotes] = Unquote(field, *fields_.syntax, scratch_);
    if (!had_quotes && context_.dialect.is_spaced) text = WithoutSpaces(text);
    if (had_quotes ? is_json_ && text.empty()
                   : text.empty() || context_.spelling.IsNullValue(text)) {
      SetNull(row);
      return field.substr(0, 0);
    }
    const bool is_in_scratch = text.data() == scratch_.data();
    if (is_in_scratch) text = {scratch_.append(kSlackBytes, ' ').data(), text.size()};
    if (!is_json_) {
      const bool may_be_marked =
          had_quotes && context_.dialect.may_be_ours && !context_.options.csv.keep_apostrophes;
      return text.substr(may_be_marked && HasAddedApostrophe(text));
    }
    text.remove_prefix(text.starts_with('\''));
    try {
      json_.Parse(text, [&](JsonValue& value) { SkipValue(value, 0, context_.options.limits); });
    } catch (const Problem& problem) {
      if (problem.kind == Problem::kFatal) throw;
      Refuse(row, text, "it is not one JSON value");
    }
    return text;
  }

  const bool is_json_;
  const BufferPtr offsets_;
  BufferPtr bytes_;
  ValueParser json_;
};

}  // namespace

BuilderPtr MakeFlatBuilder(const ColumnPlan& plan, const BatchContext& context) {
  const auto make = [&]<typename T>(std::type_identity<T>) -> BuilderPtr {
    return std::make_unique<T>(plan, context);
  };
  const TypePtr type = DecodedType(plan.field->type());
  const Type::type id = type->id();
  const auto integers = [&]<typename T>(T) {
    return arrow::is_unsigned_integer(id)
               ? make(std::type_identity<IntegerBuilder<std::make_unsigned_t<T>>>())
               : make(std::type_identity<IntegerBuilder<T>>());
  };
  if (IsText(id)) return make(std::type_identity<TextBuilder>());
  if (id == Type::NA) return make(std::type_identity<NullBuilder>());
  if (id == Type::BOOL) return make(std::type_identity<BoolBuilder>());
  if (id == Type::DOUBLE) return make(std::type_identity<RealBuilder>());
  if (id == Type::DATE32 || id == Type::TIME32)
    return make(std::type_identity<TimeBuilder<int32_t>>());
  if (id == Type::DATE64 || id == Type::TIME64 || id == Type::TIMESTAMP)
    return make(std::type_identity<TimeBuilder<int64_t>>());
  if (!arrow::is_integer(id) && id != Type::DURATION) return nullptr;
  const int width = type->byte_width();
  return width == 1   ? integers(int8_t{})
         : width == 2 ? integers(int16_t{})
         : width == 4 ? integers(int32_t{})
                      : integers(int64_t{});
}

}  // namespace nested_arrow::csv
