#include "expr/transforms.h"

#include "base/text.h"
#include "expr/binder.h"
#include "expr/call.h"
#include "expr/editor.h"
#include "expr/frame.h"
#include "nested/chunks.h"
#include "nested/gather.h"

namespace nested_arrow {
namespace {

using GraphPtr = std::shared_ptr<Graph>;

std::string Describe(const Bound& bound) { return Printable(ToString(*bound.expr)); }

Result<Bound> BindCondition(Graph& graph, const Expr& condition, const char* step) {
  ARROW_ASSIGN_OR_RAISE(Bound bound, Bind(graph, condition));
  const NodePtr node = graph.Innermost(bound.node);
  if (node->id() != Type::BOOL && node->id() != Type::NA) {
    return Status::TypeError(step, " needs a condition of type bool, but ", Describe(bound), " is ",
                             DescribeType(*bound.node->value_type()));
  }
  ARROW_ASSIGN_OR_RAISE(bound.node, graph.Cast(node, arrow::boolean()));
  return bound;
}

// The condition, or else the encoded keys.
Result<NodePtr> BindItemKeys(Graph& graph, const ItemsEdit& edit) {
  const bool filters = edit.op == "filterItems";
  std::vector<NodePtr> keys;
  for (const Expr& key : edit.keys) {
    ARROW_ASSIGN_OR_RAISE(const Bound bound,
                          filters ? BindCondition(graph, key, "filterItems") : Bind(graph, key));
    keys.push_back(bound.node);
  }
  if (keys.empty()) return Status::Invalid(edit.op, " needs a key");
  ARROW_ASSIGN_OR_RAISE(
      const NodePtr node,
      filters ? keys[0] : EncodedKey(graph, keys, edit.orders, edit.keys, edit.op));
  if (!node->level) {
    return Status::TypeError(
        edit.op, " needs a ", filters ? "condition" : "key", " inside a list, but ",
        Printable(ToString(edit.keys[0])), " has one value for each row; use ",
        edit.op.substr(0, edit.op.find("Items")), ", or step into a list with items()");
  }
  if (StoredPath(node->level)) return node;
  return Status::TypeError(edit.op, " needs a list that is stored, but ",
                           DescribeLevel(node->level),
                           " is computed; store it with withColumns first");
}

Evaluation ToEvaluation(GraphPtr graph, NodePtr node, int depth = 0) {
  return {node->type, depth, [graph, node](const Data& input) { return Evaluate(node, input); },
          MarkOf(node)};
}

// The new rows, or else slices of the batch if those would be too large.
Result<Parts> EvaluateOrCut(NodePtr rows, const Data& batch, int64_t part_bytes) {
  int64_t count;
  const Result<Data> whole = TryToEvaluate(rows, batch, part_bytes, count);
  if (!whole.status().IsCapacityError() || batch->length <= 1) return whole.Map(Parts::Of);
  count = std::max<int64_t>(count, 2);
  const auto make = [=](int64_t index, DataVector& out) {
    out.push_back(PartOf(batch, index, count));
    return Status::OK();
  };
  return Parts{count, make, /*are_input=*/true};
}

Status EvaluateRows(NodePtr rows, const Data& batch, DataVector& out) {
  ARROW_ASSIGN_OR_RAISE(const Parts parts, EvaluateOrCut(rows, batch, kMaxInt64));
  if (!parts.are_input) return parts.make(0, out);
  for (int64_t i = 0; i < parts.count; ++i)
    ARROW_RETURN_NOT_OK(EvaluateRows(rows, PartOf(batch, i, parts.count), out));
  return Status::OK();
}

Transform ToTransform(GraphPtr graph, NodePtr rows) {
  Transform transform{rows->type, [graph, rows](const Data& batch, DataVector& out) {
                        return EvaluateRows(rows, batch, out);
                      }};
  if (graph->multiplies) transform.split = std::bind_front(EvaluateOrCut, rows);
  return transform;
}

Status CheckApart(const FieldNames& left, const FieldNames& right) {
  const size_t common = std::min(left.size(), right.size());
  if (!std::equal(left.begin(), left.begin() + common, right.begin())) return Status::OK();
  return Status::TypeError("withColumns cannot set both ", Quoted(Path{left}.ToString()), " and ",
                           Quoted(Path{right}.ToString()), " at once; use two steps");
}

Status Assign(Graph& graph, Editor& editor, const ResolvedAssignment& assignment) {
  const auto& [target, value] = assignment;
  ARROW_ASSIGN_OR_RAISE(const Bound bound, Bind(graph, value));
  const auto refuse = [&, path = Path{target}.ToString()](const Status& status) {
    return WithContext(status, "cannot set ", Quoted(path));
  };
  NodePtr parent = graph.input();
  if (target.size() > 1) {
    ARROW_ASSIGN_OR_RAISE(parent, FindField(graph, parent, {{target.begin(), target.end() - 1}}));
    parent = graph.Innermost(parent);
  }
  if (parent->id() != Type::STRUCT) {
    return refuse(
        Status::TypeError("its parent is ", DescribeType(*parent->type), ", and not a struct"));
  }
  const auto stored = graph.MoveTo(bound.node, parent->level);
  if (!stored.ok()) return refuse(stored.status());
  if (Measure(*(*stored)->type).depth + 2 * std::ssize(target) > kMaxTypeDepth)
    return refuse(Status::CapacityError("it would nest more than ", kMaxTypeDepth, " deep"));
  const auto& holder = checked_cast<const arrow::StructType&>(*parent->value_type());
  if (IsMapEntry(parent) ? target.back() == "key" || target.back() == "value"
                         : !holder.GetAllFieldIndices(target.back()).empty()) {
    ARROW_ASSIGN_OR_RAISE(const NodePtr place, FindField(graph, parent, {{target.back()}}));
    editor.Replace(place, *stored);
    return Status::OK();
  }
  if (IsMapEntry(parent))
    return refuse(Status::TypeError("the entries of a map hold only a key and a value"));
  editor.Append(parent, target.back(), *stored);
  return Status::OK();
}

Result<FieldNames> FindStored(Graph& graph, const Path& path) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr node, FindField(graph, graph.input(), path));
  return *StoredPath(node);
}

Result<FieldNames> NewFieldIn(Graph& graph, const Path& parent, std::string name) {
  ARROW_ASSIGN_OR_RAISE(FieldNames names, FindStored(graph, parent));
  names.push_back(std::move(name));
  return names;
}

Result<FieldNames> NewExactField(Graph& graph, const FieldNames& names) {
  if (names.size() == 1) return names;
  return NewFieldIn(graph, {{names.begin(), names.end() - 1}}, names.back());
}

// Whether the struct has fields that flatten would have made of one named `parent`.
bool HasFlattened(NodePtr holder, const std::string& parent) {
  return std::ranges::any_of(holder->value_type()->fields(), [&](const FieldPtr& field) {
    return field->name().starts_with(parent + ".");
  });
}

Result<FieldNames> NewDottedField(Graph& graph, const std::string& path) {
  const size_t last = path.rfind('.');
  if (last == path.npos) return FieldNames{path};
  const std::string parent = path.substr(0, last);
  const auto in_parent = NewFieldIn(graph, {{parent}, true}, path.substr(last + 1));
  if (in_parent.ok()) return in_parent;

  if (HasFlattened(graph.input(), parent)) return FieldNames{path};
  for (size_t dot = parent.find('.'); dot != parent.npos; dot = parent.find('.', dot + 1)) {
    const Path outer{{parent.substr(0, dot)}, true};
    const auto holder = FindField(graph, graph.input(), outer);
    if (holder.ok() && HasFlattened(graph.Innermost(*holder), parent.substr(dot + 1)))
      return NewFieldIn(graph, outer, path.substr(dot + 1));
  }
  const Status& missing = in_parent.status();
  return missing.WithMessage(
      missing.message(), " (for a new name that holds a dot, give the path as a list of names)");
}

Result<Bound> BindAggregation(Graph& graph, const Expr& expr) {
  ARROW_ASSIGN_OR_RAISE(Bound bound, Bind(graph, expr));
  const NodePtr rows = graph.Items(graph.input()), level = bound.node->level;
  if (!Encloses(rows, level)) {
    ARROW_ASSIGN_OR_RAISE(bound.node, graph.MoveTo(bound.node, nullptr));
    return bound;
  }
  return Status::TypeError("agg needs one value for each group, but ", Describe(bound),
                           " has one for each ",
                           level == rows ? "row" : "item of " + DescribeLevel(level),
                           "; fold it with a reducer such as sum(), first() or list()",
                           level == rows ? "" : ", once for each list and once for the group");
}

}  // namespace

void AddColumnsUsed(const Expr& resolved, FieldSet& fields, const FieldSet& wanted) {
  for (const auto& [inside, is_whole] : wanted.Leaves()) {
    for (const auto& [path, shape_only] : ColumnsUsed(resolved, {inside, !is_whole}))
      fields.Add(path, shape_only ? FieldSet() : FieldSet::All());
  }
}

Result<Evaluation> PrepareCondition(const TypePtr& row, const Expr& condition) {
  const auto graph = std::make_shared<Graph>(row);
  ARROW_ASSIGN_OR_RAISE(const Bound bound, BindCondition(*graph, condition, "filter"));
  if (!bound.node->level) return ToEvaluation(graph, bound.node);
  return Status::TypeError("filter needs one value for each row, but ", Describe(bound),
                           " has one for each item of ", DescribeLevel(bound.node->level),
                           "; fold it with any() or all(), or keep items with filterItems");
}

Result<Transform> PrepareFilter(const TypePtr& row, const Expr& condition, const Projection& kept) {
  ARROW_ASSIGN_OR_RAISE(const Evaluation test, PrepareCondition(row, condition));
  const TypePtr type = kept.Apply(row);
  const auto filter = [=](const Data& batch) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(auto mask, test.evaluate(batch));
    ARROW_ASSIGN_OR_RAISE(auto passing, TrueBits(mask));
    const Selection selection = SelectBits(passing, batch->length);
    const Data rows = kept.Apply(batch, type);
    // A slice would keep the whole batch alive for the sake of a few rows.
    return selection.length() == batch->length ? rows : Gather(rows, selection);
  };
  return Transform{type, [filter](const Data& batch, DataVector& out) {
                     const auto make = [&](int64_t start, int64_t length) {
                       return filter(Slice(batch, start, length));
                     };
                     return SplitOnOverflow(0, batch->length, make, out);
                   }};
}

Result<Transform> PrepareItemsEdit(const TypePtr& row, const ItemsEdit& edit) {
  const auto graph = std::make_shared<Graph>(row);
  ARROW_ASSIGN_OR_RAISE(const NodePtr key, BindItemKeys(*graph, edit));
  const NodePtr level = key->level, list = level->operands[0];
  TypePtr type = list->value_type();
  Editor editor(*graph);
  if (edit.op == "sortItems") {
    // The keys of a map may have been in order.
    if (type->id() == Type::MAP) type = std::make_shared<arrow::MapType>(type->field(0));
    editor.ReplaceItems(list,
                        graph->Collect(level, SortedItems(*graph, level, key), nullptr, type));
  } else {
    const NodePtr kept =
        edit.op == "filterItems" ? key : IsOnlyOne(*graph, level, key, edit.keep_last);
    editor.ReplaceItems(list, graph->Collect(level, level, kept, Resizable(type)));
  }
  ARROW_ASSIGN_OR_RAISE(const NodePtr rows, editor.Finish());
  return ToTransform(graph, rows);
}

Result<FieldNames> EditedList(const TypePtr& row, const ItemsEdit& edit) {
  Graph graph(row);
  ARROW_ASSIGN_OR_RAISE(const NodePtr key, BindItemKeys(graph, edit));
  return *StoredPath(key->level);
}

Result<FieldNames> ResolveTarget(const TypePtr& row, const Path& path) {
  if (path.names.empty()) return Status::Invalid("a path needs a name");
  Graph graph(row);
  // The failure to find a field costs a look at all the others, for the nearest name.
  const bool is_column =
      path.names.size() == 1 && (!path.dotted || path.names[0].find('.') == std::string::npos);
  if (is_column) return path.names;
  if (auto names = FindStored(graph, path); names.ok()) return names;
  auto target =
      path.dotted ? NewDottedField(graph, path.names[0]) : NewExactField(graph, path.names);
  return WithContext(std::move(target), "cannot set ", Quoted(path.ToString()));
}

Result<Transform> PrepareWithColumns(const TypePtr& row,
                                     const std::vector<ResolvedAssignment>& assignments) {
  std::vector<FieldNames> targets;
  for (const auto& assignment : assignments) targets.push_back(assignment.target);
  std::ranges::sort(targets);
  for (size_t i = 1; i < targets.size(); ++i)
    ARROW_RETURN_NOT_OK(CheckApart(targets[i - 1], targets[i]));
  const auto graph = std::make_shared<Graph>(row);
  Editor editor(*graph);
  for (const auto& assignment : assignments)
    ARROW_RETURN_NOT_OK(Assign(*graph, editor, assignment));
  ARROW_ASSIGN_OR_RAISE(const NodePtr rows, editor.Finish());
  return ToTransform(graph, rows);
}

Result<Evaluation> PrepareEvaluation(const TypePtr& row, const Expr& expr) {
  const auto graph = std::make_shared<Graph>(row);
  ARROW_ASSIGN_OR_RAISE(const Bound bound, Bind(*graph, expr));
  int depth = 0;
  for (NodePtr level = bound.node->level; level; level = OuterLevel(level)) ++depth;
  ARROW_ASSIGN_OR_RAISE(const NodePtr node, graph->MoveTo(bound.node, nullptr));
  return ToEvaluation(graph, node, depth);
}

Result<Evaluation> PrepareAggregation(const TypePtr& row, const Expr& expr) {
  const auto graph = std::make_shared<Graph>(arrow::large_list(row));
  ARROW_ASSIGN_OR_RAISE(const Bound bound, BindAggregation(*graph, expr));
  return ToEvaluation(graph, bound.node);
}

Result<Evaluation> PrepareWindowValue(const TypePtr& row, const Expr& expr) {
  const auto graph = std::make_shared<Graph>(arrow::large_list(row));
  ARROW_ASSIGN_OR_RAISE(const Bound bound, Bind(*graph, expr));
  const NodePtr value = bound.node;
  if (!value->level) return ToEvaluation(graph, value);
  const NodePtr lists =
      graph->Collect(value->level, value, nullptr, arrow::large_list(value->type));
  return Evaluation{value->type, 1,
                    [graph, lists](const Data& groups) -> Result<Data> {
                      ARROW_ASSIGN_OR_RAISE(const Data values, Evaluate(lists, groups));
                      return values->child_data[0];
                    },
                    MarkOf(value)};
}

Result<Expr> ResolveAggregation(const Expr& expr, const TypePtr& row) {
  Graph graph(arrow::large_list(row));
  ARROW_ASSIGN_OR_RAISE(const Bound bound, BindAggregation(graph, expr));
  return *bound.expr;
}

}  // namespace nested_arrow
