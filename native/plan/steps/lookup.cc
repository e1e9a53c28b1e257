#include "rows/lookup.h"

#include <numeric>

#include "base/text.h"
#include "expr/binder.h"
#include "expr/editor.h"
#include "expr/frame.h"
#include "expr/literals.h"
#include "expr/spelling.h"
#include "nested/byte_counts.h"
#include "nested/chunks.h"
#include "nested/field_edits.h"
#include "nested/structs.h"
#include "plan/steps/right_side.h"
#include "rows/partitions.h"

namespace nested_arrow {
namespace {

struct LookupSpec {
  std::vector<Expr> keys;
  BoundRight right;
  Names target;
  bool many = false;
  // Whether the table may lack some matches of a key that has several.
  bool is_partial = false;
};

Status MatchedTwice(const DataVector& keys, int64_t i, size_t matches, bool is_partial) {
  std::string key;
  for (const Data& column : keys)
    key += (key.empty() ? "" : ", ") + SpellValue(Slice(column, i, 1));
  return Status::Invalid("the right side has ", is_partial ? "at least " : "", matches,
                         " rows with the key ", key,
                         "; pass many: true for a list of them, or make it distinct first");
}

// The keys of some slots, and their ids in the table.
struct Found {
  DataVector keys;
  GroupIds ids;
};

Result<Found> Find(const JoinTable& table, const LookupSpec& spec, const Operands& in) {
  ARROW_ASSIGN_OR_RAISE(DataVector keys, in.AllFull());
  ARROW_ASSIGN_OR_RAISE(const DataVector comparable,
                        AsMeetingTypes(keys, spec.right.meeting_types));
  ARROW_ASSIGN_OR_RAISE(GroupIds ids, table.Find(comparable, in.length));
  return Found{std::move(keys), std::move(ids)};
}

// The match, or the list of matches, for each key. A CapacityError if they take over `most_bytes`.
Result<Data> Matches(const JoinTable& table, const LookupSpec& spec, const TypePtr& type,
                     int64_t most_bytes, const Operands& in) {
  ARROW_ASSIGN_OR_RAISE(const Found found, Find(table, spec, in));
  const auto& [keys, ids] = found;
  if (in.length > 0 && table.most_bytes_of_key() > most_bytes / in.length) {
    int64_t bytes = 0;
    for (const uint32_t id : ids) bytes += table.BytesOf(id);
    if (bytes > most_bytes) return Status::CapacityError("the matches are too many for one batch");
  }
  if (spec.many && in.length > 1) {
    int64_t total = 0;
    for (const uint32_t id : ids) total += table.RowsOf(id).size();
    ARROW_RETURN_NOT_OK(CheckOffsetRange<int32_t>(total));
  }
  Picks picks;
  PoolVector<int64_t> offsets{0};
  for (int64_t i = 0; i < in.length; ++i) {
    const auto rows = table.RowsOf(ids[i]);
    if (!spec.many && rows.size() > 1) return MatchedTwice(keys, i, rows.size(), spec.is_partial);
    if (!spec.many && rows.empty()) picks.AddNull();
    for (const auto [chunk, index] : rows) picks.Add(chunk, index);
    if (spec.many) offsets.push_back(picks.length());
  }
  ARROW_ASSIGN_OR_RAISE(Data rows, table.Take(picks));
  return spec.many ? MakeList(type, offsets, nullptr, std::move(rows)) : rows;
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

// What `kernel` gives for each key.
Result<NodePtr> ApplyToKeys(Graph& graph, const LookupSpec& spec, TypePtr type, Kernel kernel) {
  std::vector<NodePtr> keys;
  for (size_t k = 0; k < spec.keys.size(); ++k) {
    ARROW_ASSIGN_OR_RAISE(keys.emplace_back(),
                          KeyNode(graph, spec.keys[k], spec.right.key_types[k]));
  }
  graph.source = &graph.Own(Expr::Call("lookup", spec.keys));
  return graph.Apply({.type = std::move(type),
                      .kernel = std::move(kernel),
                      .can_fail = true,
                      .strict = false,
                      .takes_encoded = true,
                      .shows_value = true},
                     keys);
}

// It is asked only while a batch is looked up.
using TableSlot = std::function<const JoinTable&()>;

// The rows with their matches.
Result<Evaluation> PrepareLookup(const TypePtr& row, const LookupSpec& spec, const TypePtr& match,
                                 const TableSlot& table, bool is_bounded = false) {
  const auto graph = std::make_shared<Graph>(row);
  const TypePtr type = spec.many ? arrow::list(match) : match;
  const Kernel kernel = [=](const Operands& in) {
    return Matches(table(), spec, type, is_bounded ? 2 * PartBytes(table().run()) : kMaxInt64, in);
  };
  ARROW_ASSIGN_OR_RAISE(const NodePtr found, ApplyToKeys(*graph, spec, type, kernel));
  ARROW_ASSIGN_OR_RAISE(const NodePtr rows,
                        WithContext(Store(*graph, spec.target, found), "lookup cannot set ",
                                    Quoted(Path{spec.target}.ToString())));
  return Evaluation{rows->type, 0,
                    [graph, rows](const Data& batch) { return Evaluate(rows, batch); }};
}

// The sum of the integers in each slot, through any lists.
PoolVector<int64_t> Totals(const ArrayData& data) {
  if (!IsList(data.type->id()))
    return {data.GetValues<int64_t>(1), data.GetValues<int64_t>(1) + data.length};
  const PoolVector<int64_t> items = Totals(*data.child_data[0]);
  PoolVector<int64_t> totals(data.length);
  for (int64_t i = 0; i < data.length; ++i) {
    const auto [start, length] = ListItemsAt(data, i);
    totals[i] = std::reduce(items.begin() + start, items.begin() + start + length);
  }
  return totals;
}

// Where to cut a batch so that the matches of each part take about `part_bytes`.
Result<std::vector<int64_t>> CutsByMatches(const Data& batch, const LookupSpec& spec,
                                           const JoinTable& table, int64_t part_bytes) {
  const Kernel weigh = [&](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(const Found found, Find(table, spec, in));
    return MakeEach<int64_t>(arrow::int64(), in.length, [&](int64_t i, int64_t& bytes) {
      bytes = table.BytesOf(found.ids[i]);
      return true;
    });
  };
  Graph graph(batch->type);
  ARROW_ASSIGN_OR_RAISE(NodePtr node, ApplyToKeys(graph, spec, arrow::int64(), weigh));
  ARROW_ASSIGN_OR_RAISE(node, graph.MoveTo(node, nullptr));
  ARROW_ASSIGN_OR_RAISE(const Data bytes, Evaluate(node, batch));
  PartCutter parts(part_bytes);
  for (const int64_t total : Totals(*bytes)) parts.Add(1, total + 1);
  return std::move(parts).Finish();
}

// Most batches are looked up whole. Only one whose matches turn out too large is weighed and cut.
Result<Transform> LookingUp(const TypePtr& row, const LookupSpec& spec, const TypePtr& match,
                            const TableSlot& table) {
  ARROW_ASSIGN_OR_RAISE(const Evaluation whole, PrepareLookup(row, spec, match, table));
  ARROW_ASSIGN_OR_RAISE(const Evaluation bounded, PrepareLookup(row, spec, match, table, true));
  const auto apply = [whole](const Data& batch, DataVector& out) {
    const auto make = [&](int64_t start, int64_t length) {
      return whole.evaluate(Slice(batch, start, length));
    };
    return SplitOnOverflow(0, batch->length, make, out);
  };
  const auto split = [=](const Data& batch, int64_t part_bytes) -> Result<Parts> {
    const Result<Data> rows = bounded.evaluate(batch);
    if (!rows.status().IsCapacityError()) return rows.Map(Parts::Of);
    ARROW_ASSIGN_OR_RAISE(auto found, CutsByMatches(batch, spec, table(), part_bytes));
    const auto cuts = std::make_shared<const std::vector<int64_t>>(std::move(found));
    return Parts{std::ssize(*cuts) - 1, [=](int64_t i, DataVector& out) {
                   return apply(Slice(batch, (*cuts)[i], (*cuts)[i + 1] - (*cuts)[i]), out);
                 }};
  };
  return Transform{whole.type, apply, split, /*costly=*/true};
}

// See LookupSides.
Result<KeyColumns> PrepareLeftKeys(const TypePtr& row, const LookupSpec& spec) {
  const TypePtr keyed = KeyedType(arrow::null(), spec.right.meeting_types);
  const Kernel kernel = [keyed,
                         types = spec.right.meeting_types](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(DataVector keys, AsMeetingTypes(in.AllFull(), types));
    ARROW_ASSIGN_OR_RAISE(const Data none, MakeNulls(arrow::null(), in.length));
    return KeyedRows(keyed, none, std::move(keys));
  };
  const auto graph = std::make_shared<Graph>(row);
  ARROW_ASSIGN_OR_RAISE(NodePtr node, ApplyToKeys(*graph, spec, keyed, kernel));
  ARROW_ASSIGN_OR_RAISE(node, graph->MoveTo(node, nullptr));
  return [graph, node](const Data& batch) -> Result<DataVector> {
    ARROW_ASSIGN_OR_RAISE(Data keys, Evaluate(node, batch));
    ARROW_ASSIGN_OR_RAISE(Data rows, MakeSequence(0, batch->length));
    while (IsList(keys->type->id())) {
      ARROW_ASSIGN_OR_RAISE(const auto frame, Frame::Open(keys));
      ARROW_ASSIGN_OR_RAISE(rows, frame->Repeat(rows));
      keys = frame->items();
    }
    ARROW_ASSIGN_OR_RAISE(DataVector columns, FlattenStruct(keys));
    columns[0] = rows;
    return columns;
  };
}

// For the rows that `tables` gives, each batch by the table that it has for them.
Result<Transform> LookingUpIn(const std::shared_ptr<LookupTables>& tables, const TypePtr& row,
                              const LookupSpec& spec, const TypePtr& match) {
  ARROW_ASSIGN_OR_RAISE(
      const Transform in_whole,
      LookingUp(row, spec, match, [tables]() -> const JoinTable& { return *tables->whole(); }));
  LookupSpec partial = spec;
  partial.is_partial = true;
  const auto in_own = [=](const Data& batch) -> Result<Transform> {
    ARROW_ASSIGN_OR_RAISE(const auto table, tables->For(batch));
    return LookingUp(row, partial, match, [table]() -> const JoinTable& { return *table; });
  };
  const auto apply = [=](const Data& batch, DataVector& out) -> Status {
    ARROW_ASSIGN_OR_RAISE(const Transform own, tables->whole() ? in_whole : in_own(batch));
    return own.apply(WithoutLastColumn(batch, row), out);
  };
  const auto split = [=](const Data& batch, int64_t part_bytes) -> Result<Parts> {
    ARROW_ASSIGN_OR_RAISE(const Transform own, tables->whole() ? in_whole : in_own(batch));
    return own.split(WithoutLastColumn(batch, row), part_bytes);
  };
  return Transform{in_whole.type, apply, split, /*costly=*/true};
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

  std::vector<std::pair<std::string, SubplanPtr>> OtherInputs(
      const FieldSet& wanted) const override {
    if (!IsUsed(wanted)) return {};
    return {{"right side", spec_.right.rows}};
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
    if (!IsUsed(wanted)) {
      spec_.right.rows->Close();
      return Transform{given};
    }
    ARROW_ASSIGN_OR_RAISE(const RightSide right,
                          spec_.right.Lower(OfRight(wanted), /*with_keys=*/false));
    ARROW_ASSIGN_OR_RAISE(const KeyColumns keys, PrepareLeftKeys(given, spec_));
    const auto tables = std::make_shared<LookupTables>(LookupSides{right, given, keys, spec_.many});
    ARROW_ASSIGN_OR_RAISE(Transform look_up, LookingUpIn(tables, given, spec_, right.kept_type));
    return InOrder{.type = tables->type(),
                   .start = std::bind_front(LookupTables::Start, tables),
                   .then = std::move(look_up)};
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
