#include "formats/json/shape.h"

#include <charconv>

#include "base/text.h"

namespace nested_arrow {
namespace {

constexpr const char* kExtensionKey = "ARROW:extension:name";
constexpr const char* kJsonExtension = "arrow.json";
constexpr size_t kMaxDecimalDigits = 76;

template <typename Body>
[[gnu::always_inline]] inline void Within(std::string_view before, std::string_view step,
                                          Body&& body) {
  try {
    body();
  } catch (Conflict& conflict) {
    conflict.path = std::string(before).append(step) + conflict.path;
    conflict.in_map |= before == "{}";
    throw;
  }
}

}  // namespace

bool FarOverLimit(int64_t fields, const Limits& limits) {
  // Keys under an object that is yet to become a map count too.
  constexpr int64_t kAllowance = 1 << 20;
  return fields - kAllowance > limits.max_fields;
}

bool HoldsJsonText(const arrow::Field& field) {
  return field.HasMetadata() && field.metadata()->Get(kExtensionKey).ValueOr("") == kJsonExtension;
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

void Shape::Clash(Conflict conflict, const ReadOptions& options) {
  if (!options.json.conflicts_as_text) throw conflict;
  const int64_t seen_in = seen_in_;
  *this = Shape();
  kind_ = Kind::kMixed;
  seen_in_ = seen_in;
}

bool Shape::Become(Kind kind, Location location, const ReadOptions& options) {
  if (kind_ == Kind::kNull) {
    kind_ = kind;
    first_ = location;
    if (kind == Kind::kObject) keys_ = std::make_unique<KeyIndex>();
  } else if (kind_ != kind && kind_ != Kind::kMixed) {
    Clash(kind == Kind::kMixed ? Conflict{}
                               : Conflict{first_, location, Describe(kind_), Describe(kind)},
          options);
  }
  return kind_ != Kind::kMixed;
}

void Shape::Observe(JsonValue& value, int64_t depth, Context& context) {
  const char lead = Lead(value);
  if (lead == 'n') return ReadNull(value);
  const Kind kind = lead == '"'                  ? Kind::kString
                    : lead == '{'                ? Kind::kObject
                    : lead == '['                ? Kind::kArray
                    : lead == 't' || lead == 'f' ? Kind::kBool
                                                 : Kind::kNumber;
  const Limits& limits = context.options.limits;
  const bool typed = kind == kind_ || Become(kind, context.location, context.options);
  if (!typed || kind == Kind::kString || kind == Kind::kBool) {
    SkipValue(value, depth, limits);
  } else if (kind == Kind::kNumber) {
    ObserveNumber(value, context);
  } else if (depth >= limits.max_depth) {
    ThrowFatal(DepthOverLimit(limits));
  } else if (kind == Kind::kObject) {
    ObserveFields(value, depth, context);
  } else {
    Shape& items = Items();
    Within("[]", "", [&] {
      ForEachItem(value, [&](JsonValue& item) { items.Observe(item, depth + 1, context); });
    });
  }
}

void Shape::ObserveNumber(JsonValue& value, Context& context) {
  const JsonNumber number = ReadNumber(value);
  if (number.kind == JsonNumber::kReal) {
    if (!fraction_) fraction_ = context.location;
  } else {
    negative_ |= number.real < 0;
    if (!number.exact && !inexact_integer_) inexact_integer_ = context.location;
  }
  if (number.kind == JsonNumber::kLargeInteger) {
    const std::string_view token = Token(value);
    uint64_t unused;
    past_int64_ = true;
    past_uint64_ |=
        std::from_chars(token.data(), token.data() + token.size(), unused).ec != std::errc();
    digits_ = std::max(digits_, token.size() - token.starts_with('-'));
  }
  if (inexact_integer_) CheckNumbers(context.options);
}

void Shape::CheckNumbers(const ReadOptions& options) {
  if (!fraction_ || !inexact_integer_) return;
  Clash({inexact_integer_, fraction_, "an integer that float64 would round", "a fraction"},
        options);
}

void Shape::ObserveFields(JsonValue& value, int64_t depth, Context& context) {
  const int64_t object = context.objects++;
  size_t guess = 0;
  std::vector<std::string_view> map_keys;
  std::unique_ptr<KeyIndex> former_keys;
  ForEachField(value, [&](JsonKey key, JsonValue& member) {
    if (is_map_) {
      map_keys.push_back(key.Read());
      return Within("{}", "", [&] { Items().Observe(member, depth + 1, context); });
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
    try {
      fields_[index].Observe(member, depth + 1, context);
    } catch (Conflict& conflict) {
      conflict.path = "." + keys_->name(index) + conflict.path;
      throw;
    }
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
  for (auto& field : std::exchange(fields_, {})) {
    Within("{}", "", [&] { Items().Merge(std::move(field), depth + 1, options); });
  }
}

void Shape::Merge(Shape&& later, int64_t depth, const ReadOptions& options) {
  if (later.kind_ == Kind::kNull || !Become(later.kind_, later.first_, options)) return;
  if (kind_ == Kind::kNumber) {
    if (!fraction_) fraction_ = later.fraction_;
    if (!inexact_integer_) inexact_integer_ = later.inexact_integer_;
    negative_ |= later.negative_;
    past_int64_ |= later.past_int64_;
    past_uint64_ |= later.past_uint64_;
    digits_ = std::max(digits_, later.digits_);
    return CheckNumbers(options);
  }
  if (later.is_map_ && !is_map_) BecomeMap(depth, options);
  if (later.items_) {
    Within(is_map_ ? "{}" : "[]", "",
           [&] { Items().Merge(std::move(*later.items_), depth + 1, options); });
  }
  for (size_t i = 0; i < later.fields_.size(); ++i) {
    const std::string& name = later.keys_->name(i);
    const size_t index = keys_->Find(name);
    if (!is_map_ && index == fields_.size()) {
      keys_->Add(name);
      fields_.emplace_back();
    }
    Shape& target = is_map_ ? Items() : fields_[index];
    Within(is_map_ ? "{}" : ".", is_map_ ? "" : name,
           [&] { target.Merge(std::move(later.fields_[i]), depth + 1, options); });
    if (Outgrown(depth, options)) BecomeMap(depth, options);
  }
}

int64_t Shape::CountFields() const {
  int64_t count = items_ ? 1 + items_->CountFields() : 0;
  for (const auto& field : fields_) count += 1 + field.CountFields();
  return count;
}

TypePtr Shape::NumberType() const {
  if (fraction_) return arrow::float64();
  if (!past_int64_) return arrow::int64();
  if (!past_uint64_ && !negative_) return arrow::uint64();
  return digits_ <= 38 ? arrow::decimal128(38, 0) : arrow::decimal256(kMaxDecimalDigits, 0);
}

FieldVector Shape::ToFields() const {
  FieldVector fields;
  for (size_t i = 0; i < fields_.size(); ++i) fields.push_back(fields_[i].ToField(keys_->name(i)));
  return fields;
}

FieldPtr Shape::ToField(const std::string& name) const {
  const auto items = [&](const char* item) {
    return items_ ? items_->ToField(item) : Shape().ToField(item);
  };
  switch (kind_) {
    case Kind::kNull:
      return arrow::field(name, arrow::null());
    case Kind::kBool:
      return arrow::field(name, arrow::boolean());
    case Kind::kString:
      return arrow::field(name, arrow::utf8());
    case Kind::kArray:
      return arrow::field(name, arrow::list(items("item")));
    case Kind::kObject:
      return arrow::field(name, fields_.empty() ? arrow::map(arrow::utf8(), items("value"))
                                                : arrow::struct_(ToFields()));
    case Kind::kNumber:
      if (fraction_ || digits_ <= kMaxDecimalDigits) return arrow::field(name, NumberType());
      [[fallthrough]];
    default:
      return arrow::field(name, arrow::utf8(),
                          arrow::key_value_metadata({kExtensionKey}, {kJsonExtension}));
  }
}

}  // namespace nested_arrow
