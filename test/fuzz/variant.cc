// The input is a Variant: its metadata, and then its value. It is read alone, and as the rest of a
// shredded object. Whatever is admitted must survive every walk, and mean the same when rebuilt.
#include <simdjson.h>

#include <cstdio>

#include "nested/cast.h"
#include "nested/checks.h"
#include "nested/variant/arrays.h"
#include "nested/variant/shredding.h"
#include "print/preview.h"
#include "variant/json.h"
#include "variant/key.h"

namespace nested_arrow::variant {
namespace {

constexpr int64_t kDepthLimit = 120;

void Require(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "not true: %s\n", what);
  std::abort();
}

Data One(std::optional<std::string_view> bytes, const TypePtr& type = arrow::binary()) {
  Slots slots;
  bytes ? slots.Add(*bytes) : slots.AddNull();
  return *slots.Finish(type);
}

Data StructOfOne(const std::vector<std::pair<std::string, Data>>& members) {
  FieldVector fields;
  DataVector children;
  for (const auto& [name, child] : members) {
    fields.push_back(arrow::field(name, child->type));
    children.push_back(child);
  }
  return MakeBatch(arrow::struct_(fields), 1, children);
}

std::string JsonOf(const Value& value) {
  std::string json;
  AppendJson(value, json);
  return json;
}

void Walk(const Value& value) {
  Require(simdjson::validate_utf8(JsonOf(value)), "its JSON is UTF-8");
  Builder builder;
  builder.Add(value);
  const std::string_view rebuilt = builder.Finish();
  CheckSlot(rebuilt);
  Require(JsonOf(Value::Of(rebuilt)) == JsonOf(value), "it is rebuilt as the same JSON");
  Require(KeyOf(Value::Of(rebuilt)) == KeyOf(value), "it is rebuilt with the same key");
}

void WalkArray(const Data& variants, size_t choice) {
  Require(ValidateLayout(*variants).ok(), "what was admitted is sound");
  Walk(ValueAt(*variants, 0));
  PreviewArray(variants, {200, 3});
  static const TypePtr kTargets[] = {
      arrow::utf8(),
      arrow::int32(),
      arrow::float32(),
      arrow::decimal128(20, 3),
      arrow::timestamp(arrow::TimeUnit::MILLI, "UTC"),
      arrow::list(arrow::int64()),
      arrow::map(arrow::utf8(), arrow::utf8()),
      arrow::struct_({arrow::field("a", arrow::list(VariantType()))})};
  const auto cast = TryConvert(variants, kTargets[choice % std::size(kTargets)]);
  Require(cast.ok() && ValidateLayout(**cast).ok(), "tryCast gives a sound array");
}

void ReadStored(std::string_view input, size_t choice) {
  const auto keys =
      CatchingRefusal([&]() -> Result<size_t> { return Keys(input).encoded().size(); });
  const size_t split = keys.ValueOr(input.size());
  const Data metadata = One(input.substr(0, split)), value = One(input.substr(split));
  const Data field = StructOfOne({{"typed_value", One("text", arrow::utf8())}});
  const Data shredded = StructOfOne({{"a", field}, {"b", StructOfOne({{"value", value}})}});
  for (const Data& stored :
       {StructOfOne({{"metadata", metadata}, {"value", value}}),
        StructOfOne({{"metadata", metadata}, {"value", value}, {"typed_value", shredded}})}) {
    if (const auto variants = FromStoredForm(stored, "v", kDepthLimit); variants.ok())
      WalkArray(*variants, choice);
  }
}

void Read(std::string_view input) {
  const Status sound = CatchingRefusal([&] {
    CheckSlot(input, kDepthLimit);
    return Status::OK();
  });
  if (sound.ok()) Walk(Value::Of(input));
  // Arrays cost far more than the decoder does, so only some inputs become one.
  constexpr size_t kOneIn = 16;
  const size_t hash = std::hash<std::string_view>()(input);
  if (hash % kOneIn == 0) ReadStored(input, hash / kOneIn);
}

}  // namespace
}  // namespace nested_arrow::variant

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  nested_arrow::variant::Read({reinterpret_cast<const char*>(data), size});
  return 0;
}
