#include "formats/json/shape.h"

#include <charconv>

#include "base/text.h"
#include "formats/json/json_text.h"
#include "nested/unreadable.h"
#include "values/decimal.h"
#include "values/types.h"
#include "variant/type.h"

namespace nested_arrow {

bool FarOverLimit(int64_t fields, const Limits& limits) {
  // Keys under an object that is yet to become a map count too.
  constexpr int64_t kAllowance = 1 << 20;
  return fields - kAllowance > limits.max_fields;
}

const char* Shape::Describe(Kind kind) {
  constexpr const char* kNames[] = {"null",     "a boolean", "a number",
                                    "a string", "an array",  "an object"};
  return kNames[static_cast<int>(kind)];
}

Shape& Shape::Items() {
  if (!items_) items_ = std::make_unique<Shape>();
  return *items_;
}

bool Shape::Become(Kind kind, Location location) {
  if (kind_ == Kind::kNull) {
    kind_ = kind;
    first_ = location;
    if (kind == Kind::kObject) keys_ = std::make_unique<KeyIndex>();
  } else if (kind_ != kind && !other_) {
    other_kind_ = kind;
    other_ = location;
    keys_.reset();
    fields_.clear();
    items_.reset();
  }
  return !other_;
}

void Shape::Observe(JsonValue& value, int64_t depth, Context& context) {
  const char lead = Lead(value);
  ++count_;
  if (lead == 'n') return ReadNull(value);
  if (lead == '"' && IsQuotedNonFinite(value)) {
    if (!non_finite_) non_finite_ = context.location;
    dates_.Add(OrThrow(value.get_string(false)));
    return;
  }
  const Kind kind = lead == '"'                  ? Kind::kString
                    : lead == '{'                ? Kind::kObject
                    : lead == '['                ? Kind::kArray
                    : lead == 't' || lead == 'f' ? Kind::kBool
                                                 : Kind::kNumber;
  const Limits& limits = context.options.limits;
  const bool typed = kind == kind_ ? !other_ : Become(kind, context.location);
  if (typed && kind == Kind::kString && context.options.json.infer_dates && dates_.possible()) {
    dates_.Add(OrThrow(value.get_string(false)));
  } else if (!typed || kind == Kind::kString || kind == Kind::kBool) {
    SkipValue(value, depth, limits);
  } else if (kind == Kind::kNumber) {
    ObserveNumber(value, context);
  } else if (depth >= limits.max_depth) {
    ThrowFatal(DepthOverLimit(limits));
  } else if (kind == Kind::kObject) {
    ObserveFields(value, depth, context);
  } else {
    Shape& items = Items();
    ForEachItem(value, [&](JsonValue& item) { items.Observe(item, depth + 1, context); });
  }
}

void Shape::ObserveNumber(JsonValue& value, Context& context) {
  const JsonNumber number = ReadNumber(value);
  if (number.kind == JsonNumber::kReal) {
    if (!fraction_) fraction_ = context.location;
  } else {
    negative_ |= number.real < 0;
    if (!inexact_integer_ && LosesDigitsAsFloat(number, value)) inexact_integer_ = context.location;
  }
  if (number.kind == JsonNumber::kLargeInteger) {
    const std::string_view token = Token(value);
    uint64_t unused;
    past_int64_ = true;
    past_uint64_ |=
        std::from_chars(token.data(), token.data() + token.size(), unused).ec != std::errc();
    digits_ = std::max(digits_, token.size() - token.starts_with('-'));
  }
}

void Shape::ObserveFields(JsonValue& value, int64_t depth, Context& context) {
  const int64_t object = context.objects++;
  size_t guess = 0;
  std::vector<std::string_view> map_keys;
  std::unique_ptr<KeyIndex> former_keys;
  ForEachField(value, [&](JsonKey key, JsonValue& member) {
    if (is_map_) {
      map_keys.push_back(key.Read());
      return Items().Observe(member, depth + 1, context);
    }
    std::string_view unknown;
    const size_t index = keys_->Find(key, guess, unknown);
    const bool is_new = index == keys_->size();
    if (is_new) {
      keys_->Add(unknown);
      fields_.emplace_back();
      if (FarOverLimit(++context.fields, context.options.limits))
        ThrowFatal(FieldsOverLimit(context.options.limits));
    }
    if (std::exchange(fields_[index].seen_in_, object) == object) ThrowIrregular();
    fields_[index].Observe(member, depth + 1, context);
    guess = index + 1;
    if (!is_new || !Outgrown(depth, context.options)) return;
    // The rest of this object may yet repeat one of the keys that it has had.
    former_keys = std::move(keys_);
    for (size_t i = 0; i < fields_.size(); ++i) {
      if (fields_[i].seen_in_ == object) map_keys.push_back(former_keys->name(i));
    }
    context.fields -= CountFields();
    BecomeMap(depth, context.options);
    context.fields += CountFields();
  });
  if (is_map_ && FindRepeated(map_keys)) ThrowIrregular();
}

bool Shape::Outgrown(int64_t depth, const ReadOptions& options) const {
  if (depth > 0 && std::ssize(fields_) > options.json.map_threshold) return true;
  if (std::ssize(fields_) > options.limits.max_fields) ThrowFatal(FieldsOverLimit(options.limits));
  return false;
}

void Shape::BecomeMap(int64_t depth, const ReadOptions& options) {
  is_map_ = true;
  keys_ = std::make_unique<KeyIndex>();
  for (auto& field : std::exchange(fields_, {}))
    Items().Merge(std::move(field), depth + 1, options);
}

void Shape::Merge(Shape&& later, int64_t depth, const ReadOptions& options) {
  count_ += later.count_;
  if (!non_finite_) non_finite_ = later.non_finite_;
  dates_.Merge(later.dates_);
  if (later.kind_ == Kind::kNull || !Become(later.kind_, later.first_)) return;
  if (later.other_) return void(Become(later.other_kind_, later.other_));
  if (kind_ == Kind::kNumber) {
    if (!fraction_) fraction_ = later.fraction_;
    if (!inexact_integer_) inexact_integer_ = later.inexact_integer_;
    negative_ |= later.negative_;
    past_int64_ |= later.past_int64_;
    past_uint64_ |= later.past_uint64_;
    digits_ = std::max(digits_, later.digits_);
    return;
  }
  if (later.is_map_ && !is_map_) BecomeMap(depth, options);
  if (later.items_) Items().Merge(std::move(*later.items_), depth + 1, options);
  for (size_t i = 0; i < later.fields_.size(); ++i) {
    const std::string& name = later.keys_->name(i);
    const size_t index = keys_->Find(name);
    if (!is_map_ && index == fields_.size()) {
      keys_->Add(name);
      fields_.emplace_back();
    }
    Shape& target = is_map_ ? Items() : fields_[index];
    target.Merge(std::move(later.fields_[i]), depth + 1, options);
    if (Outgrown(depth, options)) BecomeMap(depth, options);
  }
}

int64_t Shape::CountFields() const {
  int64_t count = items_ ? 1 + items_->CountFields() : 0;
  for (const auto& field : fields_) count += 1 + field.CountFields();
  return count;
}

TypePtr Shape::NumberType() const {
  if (first_float()) return arrow::float64();
  if (!past_int64_) return arrow::int64();
  if (!past_uint64_ && !negative_) return arrow::uint64();
  return digits_ <= kDecimal128Precision ? arrow::decimal128(38, 0)
                                         : arrow::decimal256(kMaxDecimalPrecision, 0);
}

Occupancy Shape::Occupy(const DataType& wanted, double slots) const {
  Occupancy total{static_cast<double>(count_), slots};
  const auto add = [&](Occupancy part) {
    total.values += part.values;
    total.slots += part.slots;
  };
  if (items_ && IsList(wanted.id())) {
    const DataType& item = *wanted.field(0)->type();
    add(items_->Occupy(wanted.id() == Type::MAP ? *item.field(1)->type() : item));
  } else if (keys_ && wanted.id() == Type::STRUCT) {
    for (const auto& field : wanted.fields()) {
      const size_t index = keys_->Find(field->name());
      if (index < fields_.size()) add(fields_[index].Occupy(*field->type(), slots));
    }
  }
  return total;
}

Status Shape::ExplainConflict(const Typing& typing, const Place& place) const {
  const bool differ_in_kind = other_ || kind_ != Kind::kNumber;
  const Location first = differ_in_kind ? first_ : inexact_integer_;
  const Location second = other_ ? other_ : first_float();
  const char* later = other_           ? Describe(other_kind_)
                      : differ_in_kind ? Describe(Kind::kString)
                      : fraction_      ? "a fraction"
                                       : "NaN or an infinity";
  const Status reason = Status::TypeError(
      "field ", Quoted(place.path), " is ",
      differ_in_kind ? Describe(kind_) : "an integer that float64 would round", " on line ",
      first.line, *first.file == *second.file ? "" : " of " + *first.file, " but ", later,
      " on line ", second.line,
      "; pass onTypeConflict: 'string' to keep it as JSON text or 'variant' to keep its values, "
      "pass a schema, or leave it out with select()",
      place.in_map ? ", or raise mapThreshold if its many keys are fields" : "");
  return typing.name_files ? ReadFailure(reason, *second.file) : reason;
}

FieldVector Shape::ToFields(const Typing& typing, const Place& place) const {
  FieldVector fields;
  for (size_t i = 0; i < fields_.size(); ++i) {
    const std::string& name = keys_->name(i);
    const std::string path = place.path.empty() ? name : place.path + "." + name;
    fields.push_back(fields_[i].ToField(name, typing, {path, place.in_map}));
  }
  return fields;
}

FieldPtr Shape::ToField(const std::string& name, const Typing& typing, const Place& place) const {
  constexpr int kUint64Digits = 20;
  const bool takes_non_finite =
      kind_ == Kind::kNull || kind_ == Kind::kNumber || kind_ == Kind::kString;
  if (other_ || (non_finite_ && !takes_non_finite) || (first_float() && inexact_integer_)) {
    if (typing.options.conflicts_as_text) return JsonTextField(name);
    if (typing.options.conflicts_as_variant) return arrow::field(name, VariantType());
    return arrow::field(name, Unreadable(ExplainConflict(typing, place)));
  }
  const auto items = [&](const char* item) {
    const Place inside{place.path + (is_map_ ? "{}" : "[]"), place.in_map || is_map_};
    return items_ ? items_->ToField(item, typing, inside) : arrow::field(item, arrow::null());
  };
  switch (kind_) {
    case Kind::kNull:
      if (!non_finite_) return arrow::field(name, arrow::null());
      return arrow::field(name, typing.options.for_conflicts ? arrow::float16() : arrow::utf8());
    case Kind::kBool:
      return arrow::field(name, arrow::boolean());
    case Kind::kString:
      return arrow::field(name, dates_.type() ? dates_.type() : arrow::utf8());
    case Kind::kArray: {
      // A mixed field is one Variant, however deep in its arrays the values differ.
      const FieldPtr item = items("item");
      return arrow::field(name, IsVariant(*item->type()) ? item->type() : arrow::list(item));
    }
    case Kind::kObject:
      return arrow::field(name, fields_.empty() ? arrow::map(arrow::utf8(), items("value"))
                                                : arrow::struct_(ToFields(typing, place)));
    case Kind::kNumber:
      if (typing.options.for_conflicts && inexact_integer_ && !past_uint64_)
        return arrow::field(name, arrow::decimal128(kUint64Digits, 0));
      if (first_float() || digits_ <= kMaxDecimalPrecision) return arrow::field(name, NumberType());
      [[fallthrough]];
    default:
      return JsonTextField(name);
  }
}

}  // namespace nested_arrow
