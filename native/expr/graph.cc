#include "expr/graph.h"

#include "base/text.h"
#include "nested/cast.h"
#include "nested/gather.h"
#include "nested/meeting.h"
#include "nested/structs.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

using Kind = Node::Kind;

Status Unrelated(NodePtr left, NodePtr right) {
  return Status::TypeError(DescribeLevel(left), " and ", DescribeLevel(right),
                           " are unrelated lists; fold one of them first, as with sum() or list()");
}

// Runs a kernel on one slot: of the constants, and of nulls for the other operands.
Result<Data> TryOnce(const Operation& operation, const std::vector<NodePtr>& nodes) {
  Operands operands{{}, 1};
  for (const NodePtr node : nodes) {
    ARROW_ASSIGN_OR_RAISE(auto data,
                          node->is_constant() ? node->constant : MakeNulls(node->type, 1));
    if (!operation.takes_encoded) {
      ARROW_ASSIGN_OR_RAISE(data, Decoded(data));
    }
    operands.values.push_back({data});
  }
  return operation.kernel(operands);
}

// A kernel may give plain bytes for them, since the types are equal.
Kernel KeepingUuids(Kernel kernel, const TypePtr& type) {
  if (!HoldsUuid(*type)) return kernel;
  return [kernel = std::move(kernel), type](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(const Data out, kernel(in));
    return Retype(out, type);
  };
}

}  // namespace

bool Encloses(NodePtr outer, NodePtr level) {
  while (level && level != outer) level = OuterLevel(level);
  return level == outer;
}

std::string FieldName(NodePtr parent, int index) {
  if (IsMapEntry(parent)) return index == 0 ? "key" : "value";
  return parent->value_type()->field(index)->name();
}

std::optional<FieldNames> StoredPath(NodePtr node) {
  if (node->kind == Kind::kInput) return FieldNames{};
  if (node->kind != Kind::kItems && node->field < 0) return std::nullopt;
  auto path = StoredPath(node->operands[0]);
  if (path && node->field >= 0) path->push_back(FieldName(node->operands[0], node->field));
  return path;
}

Metadata MarkOf(const arrow::Field& field) {
  return ExtensionName(field).empty() ? nullptr : field.metadata();
}

Metadata MarkOf(NodePtr node) {
  if (node->kind == Kind::kRepeat) return MarkOf(node->operands[0]);
  if (node->kind == Kind::kFolded) return MarkOf(node->folded.value);
  if (node->field < 0 && node->kind != Kind::kItems) return node->mark;
  return MarkOf(*node->operands[0]->value_type()->field(std::max(node->field, 0)));
}

std::string DescribeLevel(NodePtr level) {
  const NodePtr list = level->operands[0];
  if (list->kind == Kind::kInput) return "the group";
  if (list->kind == Kind::kItems) return "the lists in " + DescribeLevel(list);
  if (const auto path = StoredPath(list)) return Quoted(Path{*path}.ToString());
  return list->source ? Printable(ToString(*list->source)) : "a list";
}

TypePtr ListLike(const TypePtr& list, const TypePtr& item) {
  if (list->id() == Type::MAP) return arrow::list(item);
  const FieldPtr& old = list->field(0);
  return WithFields(list, {arrow::field(old->name(), item)});
}

TypePtr EntryType(const DataType& map) {
  const TypePtr& entry = map.field(0)->type();
  if (entry->field(0)->name() == "key" && entry->field(1)->name() == "value") return entry;
  return arrow::struct_({entry->field(0)->WithName("key"), entry->field(1)->WithName("value")});
}

TypePtr Resizable(const TypePtr& list) {
  return list->id() == Type::FIXED_SIZE_LIST ? arrow::list(list->field(0)) : list;
}

TypePtr GatheredType(const DataType& structs) {
  FieldVector fields;
  for (const FieldPtr& field : structs.fields())
    fields.push_back(field->WithType(EncodedValueType(*field->type())));
  return arrow::struct_(std::move(fields));
}

Result<Data> GatherFields(const Data& structs) {
  const Data out = structs->Copy();
  out->type = GatheredType(*structs->type);
  for (Data& child : out->child_data) ARROW_RETURN_NOT_OK(Decoded(child).Value(&child));
  return out;
}

Graph::Graph(TypePtr input) { Add(Kind::kInput, std::move(input), nullptr); }

Node& Graph::Add(Kind kind, TypePtr type, NodePtr level, std::vector<NodePtr> operands) {
  return nodes_.emplace_back(Node{.kind = kind,
                                  .type = std::move(type),
                                  .level = level,
                                  .operands = std::move(operands),
                                  .source = source});
}

Result<NodePtr> Graph::Once(const std::string& key, const std::function<Result<NodePtr>()>& make) {
  if (const auto found = known_.find(key); found != known_.end()) {
    found->second->shared = true;
    return found->second;
  }
  ARROW_ASSIGN_OR_RAISE(const NodePtr node, make());
  return known_[key] = node;
}

NodePtr Graph::Constant(Data value, bool adapts) {
  Node& node = Add(Kind::kConstant, value->type, nullptr);
  node.constant = std::move(value);
  node.adapts = adapts;
  return &node;
}

NodePtr Graph::Field(NodePtr parent, int index) {
  return *Once("." + KeyOf(parent) + std::to_string(index), [&]() -> NodePtr {
    // A reader that filters its rows has only the mark of a UUID.
    const TypePtr type = WithUuids(parent->value_type()->field(index))->type();
    const Kernel kernel = [index](const Operands& in) { return FlattenedField(in[0].data, index); };
    Node& node = Add(Kind::kApply, type, parent->level, {parent});
    node.operation = {type, KeepingUuids(kernel, type)};
    node.field = index;
    return &node;
  });
}

NodePtr Graph::Items(NodePtr list) {
  return *Once("[" + KeyOf(list), [&]() -> NodePtr {
    Node& node = Add(Kind::kItems, list->value_type()->field(0)->type(), nullptr, {list});
    if (list->indexed)
      node.indexed = &Add(Kind::kIndexed, list->indexed->type->field(0)->type(), &node);
    return node.level = &node;
  });
}

NodePtr Graph::Innermost(NodePtr node) {
  while (IsList(node->id())) node = Items(node);
  return node;
}

NodePtr Graph::Position(NodePtr level) { return &Add(Kind::kPosition, arrow::int32(), level); }

NodePtr Graph::Repeat(NodePtr node, NodePtr level) {
  if (node->level == level || node->is_constant()) return node;
  const NodePtr outer = Repeat(node, OuterLevel(level));
  return *Once("*" + KeyOf(outer) + KeyOf(level),
               [&]() -> NodePtr { return &Add(Kind::kRepeat, node->type, level, {outer}); });
}

Result<NodePtr> Graph::Deepest(const std::vector<NodePtr>& operands) const {
  NodePtr level = nullptr;
  for (const NodePtr operand : operands) {
    if (Encloses(operand->level, level)) continue;
    if (!Encloses(level, operand->level)) return Unrelated(level, operand->level);
    level = operand->level;
  }
  return level;
}

Result<NodePtr> Graph::Hold(Folded folded) {
  std::vector<NodePtr> parts{folded.value, folded.condition, folded.order, folded.key};
  std::erase(parts, nullptr);
  ARROW_ASSIGN_OR_RAISE(folded.level, Deepest(parts));
  Node& node = Add(Kind::kFolded, folded.value->type, folded.level);
  node.folded = folded;
  return &node;
}

Result<NodePtr> Graph::Apply(Operation operation, std::vector<NodePtr> operands) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr level, Deepest(operands));
  if (operation.type) operation.kernel = KeepingUuids(std::move(operation.kernel), operation.type);
  multiplies |= operation.multiplies;
  if (!operation.multiplies && std::ranges::all_of(operands, &Node::is_constant)) {
    // A failure is left for later, since the value may be one that no reader sees.
    if (const auto value = TryOnce(operation, operands); value.ok()) return Constant(*value);
  }
  if (!operation.type) {
    std::vector<NodePtr> nulls;
    for (const NodePtr operand : operands)
      nulls.push_back(&Add(Kind::kInput, operand->type, level));
    const auto trial = TryOnce(operation, nulls);
    if (!trial.ok()) return Status::TypeError(trial.status().message());
    operation.type = (*trial)->type;
  }
  for (NodePtr& operand : operands) operand = Repeat(operand, level);
  fallible += operation.can_fail;
  Node& node = Add(Kind::kApply, operation.type, level, std::move(operands));
  node.operation = std::move(operation);
  return &node;
}

Result<NodePtr> Graph::ApplyToLiterals(Operation operation, std::vector<NodePtr> operands,
                                       const std::vector<NodePtr>& given) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr node, Apply(std::move(operation), std::move(operands)));
  const bool adapts = node->is_constant() && std::ranges::all_of(given, &Node::adapts);
  return adapts ? Constant(node->constant, true) : node;
}

NodePtr Graph::Along(NodePtr level, Operation operation, std::vector<NodePtr> operands) {
  for (NodePtr& operand : operands) operand = Repeat(operand, level);
  fallible += operation.can_fail;
  Node& node = Add(Kind::kAlong, operation.type, level, std::move(operands));
  operation.kernel = KeepingUuids(std::move(operation.kernel), operation.type);
  node.operation = std::move(operation);
  return &node;
}

NodePtr Graph::Gathered(NodePtr indexed) {
  const TypePtr type = arrow::list(GatheredType(*indexed->type->field(0)->type()));
  const Kernel kernel = [type](const Operands& in) -> Result<Data> {
    const Data out = in[0].data->Copy();
    out->type = type;
    ARROW_ASSIGN_OR_RAISE(out->child_data[0], GatherFields(out->child_data[0]));
    return out;
  };
  Node& node = Add(Kind::kApply, type, indexed->level, {indexed});
  node.operation = {type, KeepingUuids(kernel, type)};
  node.indexed = indexed;
  indexed->shared = true;
  return &node;
}

Result<NodePtr> Graph::Cast(NodePtr node, const TypePtr& type) {
  if (IsSameType(*node->type, *type)) return node;
  const Kernel kernel = [type](const Operands& in) -> Result<Data> {
    const auto out = nested_arrow::Cast(in[0].data, type);
    // An expression's values are no array that the user knows of.
    constexpr std::string_view kOpening = "cannot cast the array ";
    if (out.ok() || !out.status().message().starts_with(kOpening)) return out;
    return out.status().WithMessage("cannot cast ", out.status().message().substr(kOpening.size()));
  };
  if (IsSameType(*node->value_type(), *type)) {
    // The evaluator has decoded the operand by then.
    return Apply({type, [](const Operands& in) { return in[0].data; }}, {node});
  }
  ARROW_ASSIGN_OR_RAISE(auto empty, MakeEmpty(node->value_type()));
  ARROW_RETURN_NOT_OK(kernel({{{empty}}, 0}));
  const bool can_fail = !Widens(*node->value_type(), *type);
  return Apply({.type = type, .kernel = kernel, .can_fail = can_fail, .shows_value = true}, {node});
}

NodePtr Graph::Collect(NodePtr level, NodePtr value, NodePtr condition, TypePtr type) {
  std::vector<NodePtr> operands{level, Repeat(value, level)};
  if (condition) operands.push_back(Repeat(condition, level));
  if (const Metadata mark = MarkOf(value))
    type = WithFields(type, {type->field(0)->WithMetadata(mark)});
  return &Add(Kind::kCollect, std::move(type), OuterLevel(level), std::move(operands));
}

Result<NodePtr> Graph::MoveTo(NodePtr node, NodePtr level) {
  if (Encloses(node->level, level)) return Repeat(node, level);
  if (!Encloses(level, node->level)) return Unrelated(level, node->level);
  const NodePtr inner = node->level;
  const TypePtr type = ListLike(inner->operands[0]->value_type(), node->type);
  return MoveTo(Collect(inner, node, nullptr, type), level);
}

}  // namespace nested_arrow
