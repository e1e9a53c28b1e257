#include "expr/binder.h"

#include "base/text.h"
#include "expr/call.h"
#include "expr/literals.h"
#include "expr/value_set.h"
#include "nested/encoded.h"
#include "nested/unreadable.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

std::vector<Functions>& Families() {
  // Never destroyed, since threads may outlive the statics.
  static auto* const families = new std::vector{
      ComparisonFunctions(), LogicFunctions(),    NumberFunctions(), ReducerFunctions(),
      TextFunctions(),       SequenceFunctions(), TimeFunctions(),   ValueFunctions(),
      ArrowFunctions(),      RunningFunctions(),  ListFunctions(),   ProductFunctions(),
      VectorFunctions(),     DigestFunctions()};
  return *families;
}

const Function* FindFunction(std::string_view name) {
  for (const Functions family : Families()) {
    for (const Function& function : family) {
      if (function.name == name) return &function;
    }
  }
  return nullptr;
}

// The type as paths see it: with no encodings, and with `key` and `value` in every map.
TypePtr AsNamed(const TypePtr& type) {
  return *RewriteFields(DecodedType(type), [](const FieldPtr& field, const std::string&) {
    if (field->type()->id() != Type::MAP) return field;
    return field->WithType(arrow::list(EntryType(*field->type())));
  });
}

// Whether a part of the type lies behind a dictionary or runs, where no projection reaches.
bool HasEncodedParts(const DataType& type) {
  if (IsEncoded(type.id())) return arrow::is_nested(EncodedValueType(type)->id());
  return std::ranges::any_of(type.fields(),
                             [](const FieldPtr& field) { return HasEncodedParts(*field->type()); });
}

FieldNames NamesBetween(NodePtr outer, NodePtr node) {
  FieldNames names;
  for (; node != outer; node = node->operands[0]) {
    if (node->field >= 0) names.insert(names.begin(), FieldName(node->operands[0], node->field));
  }
  return names;
}

// What, beside its operands, makes a call or a literal the one that it is.
std::string CallKey(const Expr& expr) {
  std::string key = expr.function + "(";
  for (const auto& name : expr.names) AppendJsonString(name, key);
  if (expr.filter) key += std::to_string(reinterpret_cast<uintptr_t>(expr.filter.get()));
  if (expr.type) key += expr.type->fingerprint();
  // Only the fingerprint of metadata tells a UUID from plain bytes.
  if (expr.type) key += WithUuids(arrow::field("", expr.type))->metadata_fingerprint();
  if (expr.literal) AppendKey(*expr.literal, 0, key += "=" + expr.literal->type->fingerprint());
  return key;
}

// The operands from which such a function gives one. None if it is another.
std::vector<size_t> ChoicesOf(const Expr& call) {
  std::vector<size_t> choices;
  if (!call.IsOneOf({"coalesce", "fillNull", "when", "least", "greatest"})) return choices;
  for (size_t k = 0; k < call.operands.size(); ++k) {
    if (!call.Is("when") || k % 2 == 1 || k + 1 == call.operands.size()) choices.push_back(k);
  }
  return choices;
}

// Whether each value that it can have is a literal that is null or valid JSON.
bool IsJsonLiteral(const Expr& expr) {
  if (!expr.is_literal()) {
    const auto choices = ChoicesOf(expr);
    return !choices.empty() &&
           std::ranges::all_of(choices, [&](size_t k) { return IsJsonLiteral(expr.operands[k]); });
  }
  Expr parsed = Expr::Call("parseJson", {expr});
  parsed.type = VariantType();
  Graph graph(arrow::struct_(FieldVector()));
  const Result<Bound> bound = Bind(graph, parsed);
  return bound.ok() && bound->node->is_constant();
}

// A function that gives one of the values that it was given keeps their mark.
void KeepMark(Graph& graph, const Expr& call, std::span<const NodePtr> sources, NodePtr result) {
  const TypePtr type = result->value_type();
  if (call.IsOneOf({"first", "last", "min", "max", "minBy", "maxBy", "mode", "lag", "lead",
                    "fillForward", "cumMin", "cumMax", "at"})) {
    const TypePtr from = sources[0]->value_type();
    if (type->Equals(from)) result->mark = MarkOf(sources[0]);
    if (IsList(from->id()) && type->Equals(from->field(0)->type()))
      result->mark = MarkOf(*from->field(0));
    return;
  }
  Metadata mark;
  std::vector<const Expr*> unmarked;
  for (const size_t k : ChoicesOf(call)) {
    NodePtr source = sources[k];
    while (ListDepth(*source->value_type()) > ListDepth(*type)) source = graph.Items(source);
    const Metadata own = MarkOf(source);
    if (own && mark && *mark->Get(kExtensionNameKey) != *own->Get(kExtensionNameKey)) return;
    if (own) mark = own;
    if (!own && source->id() != Type::NA) unmarked.push_back(&call.operands[k]);
  }
  const auto is_json = [&](const Expr* expr) {
    return *mark->Get(kExtensionNameKey) == kJsonExtension && IsJsonLiteral(*expr);
  };
  if (mark && std::ranges::all_of(unmarked, is_json)) result->mark = mark;
}

class Binder {
 public:
  explicit Binder(Graph& graph)
      : graph_(graph), group_(IsList(graph.input()->id()) ? graph.Items(graph.input()) : nullptr) {}

  Result<NodePtr> BindWhole(Expr& expr) {
    ARROW_ASSIGN_OR_RAISE(const NodePtr node, Bind(expr));
    if (node->kind != Node::Kind::kFolded) return node;
    return Status::TypeError("cannot compute ", Printable(ToString(expr)), ": ", expr.function,
                             " must come right before a reducer, such as sum()",
                             expr.Is("rolling") ? "" : " or list()");
  }

 private:
  Result<NodePtr> Bind(Expr& expr) {
    graph_.source = &expr;
    if (expr.is_column()) return BindColumn(expr);
    if (expr.is_literal()) {
      return graph_.Once(CallKey(expr), [&] { return graph_.Constant(expr.literal, !expr.type); });
    }
    if (expr.Is("over")) {
      return InCall(
          Status::TypeError(
              "over is for withColumns and filter; store its value with withColumns first"),
          expr);
    }
    if (expr.Is("matched"))
      return Status::TypeError("matched() stands for a field only in mapFields");
    if (expr.Is("field") && expr.operands.size() == 1) return BindField(expr);
    return BindCall(expr);
  }

  // It goes by its address, since a key of its values would cost their number for each file.
  Result<NodePtr> BindSet(const Expr& set) {
    return graph_.Once("{" + std::to_string(reinterpret_cast<uintptr_t>(set.literal.get())),
                       [&] { return graph_.Constant(set.literal, !set.type); });
  }

  Result<NodePtr> BindColumn(Expr& expr) {
    const NodePtr row = group_ ? group_ : graph_.input();
    ARROW_ASSIGN_OR_RAISE(const NodePtr node, FindField(graph_, row, expr.path));
    ARROW_RETURN_NOT_OK(WhyUnreadable(*node->type));
    // What lies in a dictionary is a field of the column that holds it, and no column itself.
    NodePtr stored = node;
    for (NodePtr at = node; at != row; at = at->operands[0]) {
      if (IsEncoded(at->type->id())) stored = at;
    }
    Expr column = Expr::Column({NamesBetween(row, stored)});
    column.indivisible = HasEncodedParts(*stored->type);
    if (stored == node) {
      expr = std::move(column);
    } else {
      expr = Expr::Call("field", {std::move(column)});
      expr.path = {NamesBetween(stored, node)};
      expr.total = true;
    }
    return node;
  }

  Result<NodePtr> BindField(Expr& expr) {
    ARROW_ASSIGN_OR_RAISE(const NodePtr parent, BindWhole(expr.operands[0]));
    graph_.source = &expr;
    const Call call{graph_, expr, {parent}, group_};
    const NodePtr inner = graph_.Innermost(parent);
    if (inner->id() != Type::STRUCT) return InCall(call.Refuse(0, inner, "a struct"), expr);
    ARROW_ASSIGN_OR_RAISE(const NodePtr node, FindField(graph_, parent, expr.path));
    ARROW_RETURN_NOT_OK(WhyUnreadable(*node->type));
    expr.path = {NamesBetween(parent, node)};
    expr.total = true;
    return node;
  }

  Result<NodePtr> BindCall(Expr& expr) {
    const Function* function = FindFunction(expr.function);
    const size_t count = expr.operands.size();
    if (!function || count < function->least || count > function->most)
      return Status::TypeError("no function ", Quoted(expr.function), " takes ", count,
                               " operands");
    const auto reducers = ReducerFunctions();
    const bool reduces = std::ranges::count(reducers, function->name, &Function::name) > 0;
    Call call{graph_, expr, {}, group_};
    std::string key = CallKey(expr);
    if (expr.Is("isIn") && !expr.sets) expr.sets = std::make_shared<ValueSets>();
    for (Expr& operand : expr.operands) {
      const bool may_be_folded = reduces && call.operands.empty();
      const bool is_set = expr.sets && !call.operands.empty() && operand.is_literal();
      ARROW_ASSIGN_OR_RAISE(const NodePtr node, is_set          ? BindSet(operand)
                                                : may_be_folded ? Bind(operand)
                                                                : BindWhole(operand));
      call.operands.push_back(node);
      key += KeyOf(node);
    }
    graph_.source = &expr;
    const auto node = graph_.Once(key, [&] {
      const int64_t fallible = graph_.fallible;
      const std::vector<NodePtr> sources = call.operands;
      auto made = function->bind(call);
      if (made.ok()) KeepMark(graph_, expr, sources, *made);
      graph_.facts[key] = {fallible == graph_.fallible, call.on_group};
      return made;
    });
    expr.total = graph_.facts[key].total;
    expr.on_group = graph_.facts[key].on_group;
    return node.ok() ? node : InCall(node.status(), expr);
  }

  static Status InCall(const Status& status, const Expr& expr) {
    return WithContext(status, "cannot compute ", Printable(ToString(expr)));
  }

  Graph& graph_;
  NodePtr group_;
};

}  // namespace

AddedFunctions::AddedFunctions(Functions functions) { Families().push_back(functions); }

Result<NodePtr> FindField(Graph& graph, NodePtr parent, const Path& path) {
  NodePtr node = graph.Innermost(parent);
  TypePtr type = node->value_type();
  auto indices = ResolvePath(*type, path);
  if (!indices.ok()) {
    if (IsMapEntry(node)) type = EntryType(*node->operands[0]->value_type());
    indices = ResolvePath(*AsNamed(type), path);
  }
  ARROW_RETURN_NOT_OK(indices);
  for (const int index : *indices)
    node = IsList(node->id()) ? graph.Items(node) : graph.Field(node, index);
  return node;
}

Result<Bound> Bind(Graph& graph, const Expr& expr) {
  Expr& owned = graph.Own(expr);
  ARROW_ASSIGN_OR_RAISE(const NodePtr node, Binder(graph).BindWhole(owned));
  graph.source = &owned;
  return Bound{node, &owned};
}

Result<Expr> ResolveColumns(const Expr& expr, const TypePtr& row) {
  Graph graph(row);
  ARROW_ASSIGN_OR_RAISE(const Bound bound, Bind(graph, expr));
  return *bound.expr;
}

}  // namespace nested_arrow
