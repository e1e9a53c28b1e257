#include "expr/call.h"
#include "formats/json/encoder.h"
#include "formats/json/texts.h"
#include "nested/cast.h"
#include "nested/normalize.h"

namespace nested_arrow {
namespace {

Result<NodePtr> BindParseJson(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr texts, call.Take(0, kTexts));
  const TypePtr type = call.expr.type;
  if (!type) return Status::TypeError(call.name(), " needs a type");
  ARROW_ASSIGN_OR_RAISE(auto none, MakeEmpty(arrow::utf8()));
  ARROW_RETURN_NOT_OK(ParseJsonTexts(none, type));
  const bool is_strict = call.name() == "parseJson";
  const Kernel kernel = [type, parse = is_strict ? ParseJsonTexts : TryParseJsonTexts](
                            const Operands& in) { return parse(in[0].data, type); };
  return call.graph.Apply({type, kernel, is_strict}, {texts});
}

Result<Data> ToJson(const Data& data) {
  ARROW_ASSIGN_OR_RAISE(auto values, Convert(data, DecodedType(data->type)));
  ARROW_ASSIGN_OR_RAISE(values, Normalize(values));
  ARROW_ASSIGN_OR_RAISE(auto encoder, JsonEncoder::Make(values));
  ARROW_ASSIGN_OR_RAISE(auto valid, ValidBits(*values));
  TextWriter out;
  JsonText text;
  for (int64_t i = 0; i < values->length; ++i) {
    text.Clear();
    if (BitAt(valid, i)) encoder->Write(i, text);
    out.Append(text.view());
    out.Close();
  }
  return out.Finish(arrow::utf8(), valid);
}

Result<NodePtr> BindToJson(Call& call) {
  const TypePtr& type = call.operands[0]->value_type();
  ARROW_ASSIGN_OR_RAISE(auto none, MakeEmpty(type));
  ARROW_RETURN_NOT_OK(ToJson(none));
  const Kernel kernel = [](const Operands& in) {
    return Catching([&] { return ToJson(in[0].data); });
  };
  return call.graph.Apply({arrow::utf8(), kernel, Contains(*type, Type::MAP)}, call.operands);
}

constexpr Function kJsonFunctions[] = {{"parseJson", 1, 1, BindParseJson},
                                       {"tryParseJson", 1, 1, BindParseJson},
                                       {"toJson", 1, 1, BindToJson}};
const AddedFunctions kAdded(kJsonFunctions);

}  // namespace
}  // namespace nested_arrow
