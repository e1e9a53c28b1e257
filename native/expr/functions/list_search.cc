// Where a value is in a list: for includes, indexOf, isIn and get.

#include <cmath>

#include "expr/call.h"
#include "expr/keys.h"
#include "expr/literals.h"
#include "nested/byte_counts.h"
#include "nested/key_matching.h"
#include "values/types.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

// Lists that many values share are copied for each while they are this short, or this many items at
// a time.
constexpr int64_t kShortList = 16, kMostItemsCopied = 1 << 18;

// For each list, the position of the first or last item that equals its value, or -1.
using Scan = std::function<Status(const Data& lists, const Data& values, int64_t* positions)>;

Result<Data> BothNaN(const Operands& in) {
  const auto is_nan = [&](int k, int64_t i) {
    return std::isnan(FloatAt(*in[k].data, in[k].Slot(i)));
  };
  return TestEach(in, [&](int64_t i) { return is_nan(0, i) && is_nan(1, i); });
}

Result<Scan> PrepareScan(Graph& graph, const TypePtr& list, NodePtr value, bool first) {
  // In a graph of its own, since the value may be at the level of this list's items, or deeper.
  const TypePtr type =
      arrow::struct_({arrow::field("list", list), arrow::field("value", value->value_type())});
  const auto inner = std::make_shared<Graph>(type);
  inner->source = graph.source;
  const NodePtr items = inner->Items(inner->Field(inner->input(), 0));
  const NodePtr wanted = value->is_constant() ? inner->Constant(value->constant, value->adapts)
                                              : inner->Field(inner->input(), 1);
  std::vector<NodePtr> both{items, wanted};
  EvenOutDepths(*inner, both);
  if (both != std::vector{items, wanted}) return Scan();
  ARROW_ASSIGN_OR_RAISE(NodePtr equal, Compare(*inner, "eq", items, wanted));
  if (!equal) return Scan();
  if (arrow::is_floating(items->id()) && arrow::is_floating(wanted->id())) {
    ARROW_ASSIGN_OR_RAISE(const NodePtr nan,
                          inner->Apply({arrow::boolean(), BothNaN}, {items, wanted}));
    ARROW_ASSIGN_OR_RAISE(equal, Connect(*inner, false, {equal, nan}));
  }
  graph.fallible += inner->fallible;
  const NodePtr matches =
      inner->Collect(items, inner->Position(items), equal, arrow::large_list(arrow::int32()));
  return [inner, type, matches, first](const Data& lists, const Data& values,
                                       int64_t* out) -> Status {
    const int64_t length = lists->length;
    // A constant is in the graph already.
    ARROW_ASSIGN_OR_RAISE(auto found, Evaluate(matches, MakeBatch(type, length, {lists, values})));
    const int64_t* ends = found->GetValues<int64_t>(1);
    const int32_t* positions = found->child_data[0]->GetValues<int32_t>(1);
    if (length == 0 || ends[length] == ends[0]) {
      std::fill_n(out, length, -1);
      return Status::OK();
    }
    // With no branch on whether a list has it.
    for (int64_t i = 0; i < length; ++i) {
      const int64_t absent = -int64_t{ends[i + 1] == ends[i]};
      out[i] = positions[(first ? ends[i] : ends[i + 1] - 1) & ~absent] | absent;
    }
    return Status::OK();
  };
}

// The same as a Scan, by a table of each list that serves all the values which share it.
Status Hash(const Operands& in, const TypePtr& type, bool first, int64_t* positions) {
  const ArrayData& lists = *in[0].data;
  ARROW_ASSIGN_OR_RAISE(const Data values, AsMeetingType(in[1].data, type));
  std::unordered_map<std::string, int64_t> table;
  std::string key;
  for (int64_t i = 0, hashed = -1; i < in.length; ++i) {
    if (const int64_t slot = in[0].Slot(i); std::exchange(hashed, slot) != slot) {
      const Run run = IsNullAt(lists, slot) ? Run{0, 0} : ListItemsAt(lists, slot);
      ARROW_ASSIGN_OR_RAISE(const Data items,
                            AsMeetingType(Slice(lists.child_data[0], run.start, run.length), type));
      table = decltype(table)(run.length);
      for (int64_t j = 0; j < run.length; ++j) {
        if (IsNullAt(*items, j)) continue;
        MakeValueKey(*items, j, key);
        if (first) {
          table.try_emplace(key, j);
        } else {
          table[key] = j;
        }
      }
    }
    positions[i] = -1;
    if (IsNullAt(*values, in[1].Slot(i))) continue;
    MakeValueKey(*values, in[1].Slot(i), key);
    if (const auto found = table.find(key); found != table.end()) positions[i] = found->second;
  }
  return Status::OK();
}

// `key_type` is null if the values cannot be hashed.
Status SearchSharedLists(const Operands& in, const Scan& scan, const TypePtr& key_type, bool first,
                         int64_t* positions) {
  PartCutter parts(kMostItemsCopied);
  int64_t items = 0;
  for (int64_t i = 0; i < in.length; ++i) {
    const int64_t count = ListItemsAt(*in[0].data, in[0].Slot(i)).length;
    parts.Add(1, count + 1);
    items += count;
  }
  if (key_type && items > kShortList * in.length) return Hash(in, key_type, first, positions);
  const std::vector<int64_t> cuts = std::move(parts).Finish();
  for (size_t k = 0; k + 1 < cuts.size(); ++k) {
    const Operands part = in.Slice(cuts[k], cuts[k + 1] - cuts[k]);
    ARROW_ASSIGN_OR_RAISE(const Data lists, part.Full(0));
    ARROW_ASSIGN_OR_RAISE(const Data values, part[1].constant ? part[1].data : part.Full(1));
    ARROW_RETURN_NOT_OK(scan(lists, values, positions + cuts[k]));
  }
  return Status::OK();
}

}  // namespace

Result<Search> PrepareSearch(Graph& graph, const TypePtr& list, NodePtr value, bool first) {
  ARROW_ASSIGN_OR_RAISE(const Scan scan, PrepareScan(graph, list, value, first));
  if (!scan) return Search();
  TypePtr key_type = value->adapts ? nullptr : MeetingType(list->field(0)->type(), value->type);
  // Nested values of different types are compared by a cast, which can fail.
  if (key_type && (IsVariant(*key_type) || (key_type->num_fields() > 0 &&
                                            !IsSameType(*list->field(0)->type(), *value->type))))
    key_type = nullptr;
  return [scan, key_type, first](const Operands& in) -> Result<PoolVector<int64_t>> {
    auto slots = Unfilled<int64_t>(in.length);
    if (in[0].is_shared()) {
      ARROW_RETURN_NOT_OK(
          SearchSharedLists(in, scan, in[1].parents ? nullptr : key_type, first, slots.data()));
    } else {
      ARROW_ASSIGN_OR_RAISE(const Data values, in[1].constant ? in[1].data : in.Full(1));
      ARROW_RETURN_NOT_OK(scan(in[0].data, values, slots.data()));
    }
    VisitListBounds(*in[0].data, [&](auto bounds) {
      for (int64_t i = 0; i < in.length; ++i)
        slots[i] = (bounds.begin(in[0].Slot(i)) + slots[i]) | slots[i] >> 63;
    });
    return slots;
  };
}

void MatchItemDepth(Graph& graph, NodePtr& list, NodePtr& value) {
  const int depth = ListDepth(*ValueType(list->value_type()->field(0)->type()));
  while (ListDepth(*value->value_type()) > depth) value = graph.Items(value);
  // In lists of lists, a plain value is looked for in the inner ones.
  for (int d = depth; d > 0 && !IsList(value->id()) && value->id() != Type::NA; --d)
    list = graph.Items(list);
}

Result<NodePtr> ListIncludes(Graph& graph, NodePtr list, NodePtr value) {
  ARROW_ASSIGN_OR_RAISE(const Search search, PrepareSearch(graph, list->value_type(), value));
  if (!search) return nullptr;
  const Kernel kernel = [search](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(const auto found, search(in));
    return TestEach(in, [&](int64_t i) { return found[i] >= 0; });
  };
  return graph.Apply(BySlot(arrow::boolean(), kernel), {list, value});
}

}  // namespace nested_arrow
