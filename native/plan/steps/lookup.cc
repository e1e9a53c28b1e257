#include "base/text.h"
#include "expr/binder.h"
#include "expr/editor.h"
#include "expr/literals.h"
#include "expr/spelling.h"
#include "nested/chunks.h"
#include "nested/field_edits.h"
#include "plan/steps/right_side.h"

namespace nested_arrow {
namespace {

struct LookupSpec {
  std::vector<Expr> keys;
  BoundRight right;
  Names target;
  bool many = false;
};

Status MatchedTwice(const DataVector& keys, int64_t i, size_t matches) {
  std::string key;
  for (const Data& column : keys)
    key += (key.empty() ? "" : ", ") + SpellValue(Slice(column, i, 1));
  return Status::Invalid("the right side has ", matches, " rows with the key ", key,
                         "; pass many: true for a list of them, or make it distinct first");
}

// The match, or the list of matches, for each key.
Result<Data> Matches(const JoinTable& table, const LookupSpec& spec, const TypePtr& type,
                     const Operands& in) {
  DataVector keys;
  for (size_t k = 0; k < in.size(); ++k) {
    ARROW_ASSIGN_OR_RAISE(keys.emplace_back(), in.Full(k));
  }
  ARROW_ASSIGN_OR_RAISE(const DataVector comparable,
                        AsMeetingTypes(keys, spec.right.meeting_types));
  ARROW_ASSIGN_OR_RAISE(const GroupIds ids, table.Find(comparable, in.length));
  if (spec.many && in.length > 1) {
    int64_t total = 0;
    for (const uint32_t id : ids) total += table.RowsOf(id).size();
    ARROW_RETURN_NOT_OK(CheckOffsetRange<int32_t>(total));
  }
  Picks picks;
  PoolVector<int64_t> offsets{0};
  for (int64_t i = 0; i < in.length; ++i) {
    const auto rows = table.RowsOf(ids[i]);
    if (!spec.many && rows.size() > 1) return MatchedTwice(keys, i, rows.size());
    if (!spec.many && rows.empty()) picks.AddNull();
    for (const auto [chunk, index] : rows) picks.Add(chunk, index);
    if (spec.many) offsets.push_back(picks.length());
  }
  ARROW_ASSIGN_OR_RAISE(Data found, table.Take(picks));
  return spec.many ? MakeList(type, offsets, nullptr, std::move(found)) : found;
}

// A key with more lists than that of the right has its items looked up.
Result<NodePtr> KeyNode(Graph& graph, const Expr& key, const TypePtr& right_type) {
  ARROW_ASSIGN_OR_RAISE(const Bound bound, Bind(graph, key));
  NodePtr node = bound.node;
  while (ListDepth(*node->value_type()) > ListDepth(*ValueType(right_type)))
    node = graph.Items(node);
  return node;
}

Result<NodePtr> Store(Graph& graph, const Names& target, NodePtr value) {
  NodePtr parent = graph.input();
  if (target.size() > 1) {
    ARROW_ASSIGN_OR_RAISE(parent, FindField(graph, parent, {{target.begin(), target.end() - 1}}));
    parent = graph.Innermost(parent);
  }
  if (parent->id() != Type::STRUCT || IsMapEntry(parent)) {
    return Status::TypeError("its parent is ",
                             IsMapEntry(parent) ? "a map" : DescribeType(*parent->type),
                             ", and not a struct");
  }
  ARROW_ASSIGN_OR_RAISE(value, graph.MoveTo(value, parent->level));
  Editor editor(graph);
  if (std::ranges::count(parent->value_type()->fields(), target.back(), &arrow::Field::name)) {
    ARROW_ASSIGN_OR_RAISE(const NodePtr place, FindField(graph, parent, {{target.back()}}));
    editor.Replace(place, value);
  } else {
    editor.Append(parent, target.back(), value);
  }
  return editor.Finish();
}

// The rows with their matches. `table` is filled before the first evaluation.
using TableSlot = std::shared_ptr<std::shared_ptr<JoinTable>>;
Result<Evaluation> PrepareLookup(const TypePtr& row, const LookupSpec& spec, const TypePtr& match,
                                 const TableSlot& table) {
  const auto graph = std::make_shared<Graph>(row);
  std::vector<NodePtr> keys;
  for (size_t k = 0; k < spec.keys.size(); ++k) {
    ARROW_ASSIGN_OR_RAISE(keys.emplace_back(),
                          KeyNode(*graph, spec.keys[k], spec.right.key_types[k]));
  }
  const TypePtr type = spec.many ? arrow::list(match) : match;
  const Kernel kernel = [=](const Operands& in) { return Matches(**table, spec, type, in); };
  graph->source = &graph->Own(Expr::Call("lookup", spec.keys));
  ARROW_ASSIGN_OR_RAISE(const NodePtr found, graph->Apply({.type = type,
                                                           .kernel = kernel,
                                                           .can_fail = true,
                                                           .strict = false,
                                                           .takes_encoded = true,
                                                           .shows_value = true},
                                                          keys));
  ARROW_ASSIGN_OR_RAISE(const NodePtr rows,
                        WithContext(Store(*graph, spec.target, found), "lookup cannot set ",
                                    Quoted(Path{spec.target}.ToString())));
  return Evaluation{rows->type, 0,
                    [graph, rows](const Data& batch) { return Evaluate(rows, batch); }};
}

class Lookup final : public ColumnStep {
 public:
  Lookup(TypePtr input, TypePtr output, TypePtr untouched, LookupSpec spec)
      : ColumnStep(std::move(input), std::move(output)),
        untouched_(std::move(untouched)),
        spec_(std::move(spec)) {}

  std::string Describe() const override {
    return "lookup " + std::string(spec_.many ? "many " : "") + "on " +
           spec_.right.DescribeKeys(spec_.keys) + " as " + Spelled(spec_.target);
  }

  Result<std::string> DescribeRight(const FieldSet& wanted) const override {
    return IsUsed(wanted) ? spec_.right.Explain(OfRight(wanted)) : std::string();
  }

  std::optional<Names> Origin(const Names& path) const override {
    return Overlap(path, spec_.target) ? std::nullopt : std::optional(path);
  }

  FieldSet Needs(const FieldSet& wanted) const override {
    FieldSet needs = wanted.Matching(*output(), *untouched_);
    if (!IsUsed(wanted)) return needs;
    needs.Add(std::span(spec_.target).first(spec_.target.size() - 1), FieldSet());
    return WithColumnsOf(spec_.keys, std::move(needs));
  }

  Result<Operator> Lower(const TypePtr& given, const FieldSet& wanted) const override {
    if (!IsUsed(wanted)) return Transform{given};
    ARROW_ASSIGN_OR_RAISE(const RightSide right,
                          spec_.right.Lower(OfRight(wanted), /*with_keys=*/false));
    ARROW_ASSIGN_OR_RAISE(const Evaluation typed,
                          PrepareLookup(given, spec_, right.kept_type, nullptr));
    return OnAllRows(
        typed.type, [given, right, spec = spec_](Pull input, const Workspace& workspace) {
          const auto table = std::make_shared<std::shared_ptr<JoinTable>>();
          const Result<Evaluation> rows = PrepareLookup(given, spec, right.kept_type, table);
          const auto next = ForEachBatch<DataVector>(std::move(input), [rows](const Data& batch) {
            return RangeTask(0, batch->length, [&](int64_t start, int64_t length) {
              return rows->evaluate(Slice(batch, start, length));
            })();
          });
          return RunBatchTasks(workspace, [=]() -> Result<BatchTask> {
            ARROW_RETURN_NOT_OK(rows);
            if (!*table)
              ARROW_RETURN_NOT_OK(JoinTable::Build(right, "lookup", workspace).Value(table.get()));
            return next();
          });
        });
  }

 private:
  // To set a field may change the kind of the lists around it, so any use of its column counts.
  bool IsUsed(const FieldSet& wanted) const { return wanted.Find(spec_.target[0]); }

  FieldSet OfRight(const FieldSet& wanted) const {
    const FieldSet* fields = wanted.Find(spec_.target);
    return fields ? *fields : FieldSet();
  }

  TypePtr untouched_;
  LookupSpec spec_;
};

Result<StepPtr> BindLookup(const StepSpec& step, const TypePtr& input) {
  LookupSpec spec{.many = step["many"].As<bool>()};
  ARROW_ASSIGN_OR_RAISE(spec.right, BoundRight::Make(step));
  Graph graph(input);
  for (const ExprPtr& key : step["leftKeys"].ListOf<ExprPtr>()) {
    ARROW_ASSIGN_OR_RAISE(const NodePtr node,
                          KeyNode(graph, *key, spec.right.key_types[spec.keys.size()]));
    ARROW_RETURN_NOT_OK(spec.right.Meet(*key, node->type, "lookup"));
    ARROW_RETURN_NOT_OK(CheckKeyType(*node->type, Spelled(*key), "lookup"));
    ARROW_ASSIGN_OR_RAISE(spec.keys.emplace_back(), ResolveColumns(*key, input));
  }
  const Path as = step["as"].As<Path>();
  spec.target = as.names;
  if (as.dotted) ARROW_RETURN_NOT_OK(ResolveTarget(input, as).Value(&spec.target));
  if (spec.target.empty()) return Status::Invalid("lookup needs a path for its matches");
  ARROW_ASSIGN_OR_RAISE(const Evaluation rows,
                        PrepareLookup(input, spec, spec.right.payload, nullptr));
  if (Measure(*rows.type).depth > kMaxTypeDepth) {
    return Status::CapacityError("the result of lookup would be more than ", kMaxTypeDepth,
                                 " deep");
  }
  FieldEdits edits;
  if (const auto replaced = IndicesOf(*input, spec.target)) edits.Remove(*replaced);
  ARROW_ASSIGN_OR_RAISE(TypePtr untouched, edits.Apply(input));
  return std::make_shared<Lookup>(input, rows.type, std::move(untouched), std::move(spec));
}

const StepKind kLookup("lookup", BindLookup);

}  // namespace
}  // namespace nested_arrow
