// call(): any element-wise function of libarrow.

#include <arrow/compute/function.h>
#include <arrow/compute/registry.h>

#include "base/edit_distance.h"
#include "base/text.h"
#include "expr/call.h"
#include "expr/functions/arrow_options.h"
#include "expr/literals.h"
#include "nested/cast.h"
#include "nested/checks.h"
#include "nested/compute.h"
#include "nested/gather.h"
#include "nested/normalize.h"
#include "values/counts.h"
#include "values/time_zone.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

namespace cp = arrow::compute;

// Each has a method that does its work. The first never ends on a pattern that matches no text.
constexpr std::pair<std::string_view, const char*> kReplaced[] = {{"split_pattern_regex", "split"},
                                                                  {"cast", "cast"},
                                                                  {"list_slice", "slice"},
                                                                  {"struct_field", "field"},
                                                                  {"make_struct", "struct"}};

Result<std::shared_ptr<cp::Function>> FindArrowFunction(const std::string& name) {
  ARROW_RETURN_NOT_OK(InitializeCompute());
  for (const auto& [replaced, method] : kReplaced) {
    if (name == replaced) return Status::TypeError("use ", method, "() for this");
  }
  cp::FunctionRegistry& registry = *cp::GetFunctionRegistry();
  auto function = registry.GetFunction(name);
  if (function.ok() && (*function)->kind() == cp::Function::SCALAR) return function;
  if (function.ok()) return Status::TypeError(name, " is not element-wise");
  std::vector<std::string> known = registry.GetFunctionNames();
  std::erase_if(known, [&](const std::string& each) {
    return (*registry.GetFunction(each))->kind() != cp::Function::SCALAR;
  });
  const auto distance = [&](const std::string& each) {
    return EditDistance(name.substr(0, 100), each);
  };
  const auto nearest = std::ranges::min_element(known, {}, distance);
  return Status::TypeError(
      "libarrow has no function ", Quoted(name),
      IsSlip(distance(*nearest), name.size()) ? "; did you mean " + *nearest + "?" : "");
}

// libarrow takes a zone from the host's files, whose standing rule it does not follow.
Status CheckZoneFiles(const Data& times) {
  if (ZoneName(*times->type).empty()) return Status::OK();
  ARROW_ASSIGN_OR_RAISE(const TimeZone* zone, TimeZone::Of(*times->type));
  ARROW_ASSIGN_OR_RAISE(const Data local, CallArrow("local_timestamp", {{times}}));
  const Nanos unit = NanosPerCount(*times->type);
  const Validity valid(*times);
  for (int64_t i = 0; i < times->length; ++i) {
    if (!valid[i] || zone->ToLocal(IntegerAt(*times, i) * unit) == IntegerAt(*local, i) * unit)
      continue;
    return Status::Invalid(
        "libarrow goes by the zone files of this host, which differ from Intl at that time; use "
        "format(), truncate(), parseTime() or a part such as hour()");
  }
  return Status::OK();
}

bool ReadsZoneFiles(const cp::Function& function) {
  return function.name() == "assume_timezone" ||
         function.doc().description.find("timezone database") != std::string::npos;
}

Kernel Guarded(const cp::Function& function, const ArrowOptions& options) {
  return [name = function.name(), options,
          reads_zones = ReadsZoneFiles(function)](const Operands& in) -> Result<Data> {
    // libarrow trips over slices and hidden values in nested arrays.
    std::vector<Operand> operands = in.values;
    for (auto& [data, constant, parents] : operands) {
      if (arrow::is_nested(data->type->id())) {
        ARROW_ASSIGN_OR_RAISE(data, Conceal(data));
      }
    }
    for (size_t k = 0; operands.size() == 2 && k < 2; ++k)
      ARROW_RETURN_NOT_OK(CheckShiftOfTime(*operands[1 - k].data->type, *operands[k].data));
    ARROW_ASSIGN_OR_RAISE(auto out,
                          Catching([&] { return CallArrow(name, operands, options.get()); }));
    // A function on bytes may cut a character of text in two.
    if (!ValidateLayout(*out).ok())
      return Status::Invalid("the result is not a valid ", DescribeType(*out->type));
    if (!reads_zones) return out;
    for (const Operand& operand : operands) ARROW_RETURN_NOT_OK(CheckZoneFiles(operand.data));
    ARROW_RETURN_NOT_OK(CheckZoneFiles(out));
    return out;
  };
}

// Binds the function to operands of just these types, if it takes them.
Result<NodePtr> TryOperands(Call& call, const cp::Function& function, std::vector<NodePtr> nodes) {
  Operands trial{{}, 1};
  const bool has_float =
      std::ranges::any_of(nodes, [](NodePtr node) { return arrow::is_floating(node->id()); });
  for (NodePtr& node : nodes) {
    // libarrow would not take the nearest float.
    if (has_float && arrow::is_decimal(node->id())) {
      ARROW_ASSIGN_OR_RAISE(node, ToFloat64(call.graph, node));
    }
    if (Contains(*node->type, Type::SPARSE_UNION) || Contains(*node->type, Type::DENSE_UNION))
      return Status::TypeError("call does not take a union");
    if (HoldsVariant(*node->type))
      return Status::TypeError("call does not take a Variant; cast() it first");
    ARROW_ASSIGN_OR_RAISE(node, Plain(call.graph, node));
    if (arrow::is_nested(node->id())) {
      ARROW_ASSIGN_OR_RAISE(node, call.graph.Cast(node, DecodedType(node->type)));
    }
    const bool constant = node->is_constant() && !std::ranges::all_of(nodes, &Node::is_constant);
    ARROW_ASSIGN_OR_RAISE(auto data,
                          constant ? Decoded(node->constant) : MakeNulls(node->value_type(), 1));
    trial.values.push_back({data, constant});
  }
  ARROW_ASSIGN_OR_RAISE(auto options, MakeArrowOptions(function.doc().options_class,
                                                       call.expr.literal, nodes[0]->value_type()));
  const Kernel kernel = Guarded(function, options);
  const auto result = kernel(trial);
  if (!result.ok()) return Status::TypeError(Printable(result.status().message()));
  return call.graph.Apply(
      {.type = (*result)->type, .kernel = kernel, .can_fail = true, .strict = false},
      std::move(nodes));
}

// Literals take the type of the first operand that they can, or else are tried as integers.
Result<NodePtr> TryAdapting(Call& call, const cp::Function& function, std::vector<NodePtr> nodes) {
  const std::vector<NodePtr> given = nodes;
  for (NodePtr& node : nodes) {
    for (const NodePtr partner : given) {
      if (!partner->adapts) node = Adapt(call.graph, node, partner->type).ValueOr(node);
    }
  }
  const auto first = TryOperands(call, function, nodes);
  if (first.ok()) return first;
  nodes = given;
  for (NodePtr& node : nodes) {
    ARROW_ASSIGN_OR_RAISE(node, Adapt(call.graph, node, arrow::int64()));
  }
  const auto second = TryOperands(call, function, nodes);
  return second.ok() ? second : first;
}

Result<NodePtr> BindCall(Call& call) {
  if (call.expr.names.size() != 1) return Status::TypeError("call needs the name of a function");
  ARROW_ASSIGN_OR_RAISE(const auto function, FindArrowFunction(call.expr.names[0]));
  std::vector<NodePtr> nodes = call.operands;
  for (;;) {
    const auto node = TryAdapting(call, *function, nodes);
    const auto is_list = [](NodePtr each) { return IsList(each->id()) && each->id() != Type::MAP; };
    if (node.ok() || std::ranges::none_of(nodes, is_list)) return node;
    for (NodePtr& each : nodes) {
      if (is_list(each)) each = call.graph.Items(each);
    }
  }
}

}  // namespace

Functions ArrowFunctions() {
  static constexpr Function kAll[] = {{"call", 1, kAnyNumber, BindCall}};
  return kAll;
}

}  // namespace nested_arrow
