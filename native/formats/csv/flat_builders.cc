#include <charconv>
#include <cmath>

#include "base/bits.h"
#include "base/exact_number.h"
#include "formats/csv/builder.h"
#include "formats/csv/formulas.h"
#include "formats/csv/usual_values.h"
#include "formats/json/json_text.h"
#include "formats/json/value_parser.h"
#include "nested/types.h"
#include "values/counts.h"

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
        values_(MustAllocate(context.grid.rows(), sizeof(T))) {}

  Result<Data> Finish() override { return MakeArray(type_, {values_}); }

 protected:
  // Takes every spelling, and rejects the row if it is none.
  virtual T Parse(int64_t row, std::string_view value) = 0;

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
  const BufferPtr values_;

 private:
  [[gnu::noinline]] T ParseUnusual(int64_t row) {
    const auto value = ValueAt(row);
    return value ? Parse(row, *value) : T();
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
  bool Parse(int64_t row, std::string_view value) override {
    const auto truth = IsBoolWord(value) ? std::optional(value.size() == 4) : std::nullopt;
    if (!truth && value != "0" && value != "1") Refuse(row, value);
    return truth.value_or(value == "1");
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

 private:
  T Parse(int64_t row, std::string_view value) override {
    constexpr int kMostDigits = 20;
    const auto plain = this->PlainNumber(row, value);
    if (!plain) return 0;
    const auto number = ExactNumber::Parse(*plain);
    if (!number || !number->IsWholeAt(0)) return this->Refuse(row, value), 0;
    const std::string digits = number->PrecisionAt(0) > kMostDigits ? "" : number->IntegerAt(0);
    T integer = 0;
    if (std::from_chars(digits.data(), digits.data() + digits.size(), integer).ec != std::errc())
      this->Refuse(row, value, kOutOfRange);
    return integer;
  }
};

class RealBuilder final : public FixedBuilder<double> {
 public:
  using FixedBuilder::FixedBuilder;

  void Append(int64_t begin, int64_t end) override {
    AppendWith(begin, end, [mark = plan_.convention.mark](std::string_view text, double& out) {
      UsualReal real;
      if (!ReadUsualReal(text, mark, real)) return false;
      out = real.value;
      return true;
    });
  }

 private:
  double Parse(int64_t row, std::string_view value) override {
    const auto plain = PlainNumber(row, value);
    return plain ? Number{std::string(*plain)}.ToReal() : 0;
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

  T Parse(int64_t row, std::string_view value) override {
    const bool is_time = arrow::is_time(id_);
    std::optional<Nanos> nanos = pattern_ ? pattern_->Parse(value) : std::nullopt;
    if (!nanos) nanos = is_time ? ParseTime(value) : ParseInstant(value);
    if (int64_t count; !nanos && !pattern_ && id_ == Type::TIMESTAMP) {
      const auto [end, error] = std::from_chars(value.data(), value.data() + value.size(), count);
      if (error == std::errc() && end == value.data() + value.size()) return count;
    }
    if (const auto date = nanos || pattern_ || is_time ? std::nullopt : SpelledDate::Of(value))
      nanos = ParseInstant(date->In(this->plan_.convention.order));
    const char* reason = nullptr;
    if (!nanos) {
      reason = pattern_ ? "it follows neither dateFormat nor ISO 8601"
                        : "it is not ISO 8601, so say how it is written with dateFormat";
    } else if (*nanos % (id_ == Type::DATE64 ? kNanosPerDay : unit_) != 0) {
      reason = "it needs a finer unit";
    } else if (*nanos / unit_ != static_cast<T>(*nanos / unit_) ||
               (is_time && (*nanos < 0 || *nanos >= kNanosPerDay))) {
      reason = kOutOfRange;
    }
    return reason ? (this->Refuse(row, value, reason), 0) : static_cast<T>(*nanos / unit_);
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
