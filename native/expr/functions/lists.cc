// Functions that take lists whole, and mostly give lists.

#include "base/text.h"
#include "expr/call.h"
#include "expr/functions/scans.h"
#include "expr/literals.h"
#include "keys/key_table.h"
#include "nested/cast.h"
#include "nested/chunks.h"
#include "nested/key_matching.h"

namespace nested_arrow {
namespace {

const TypePtr& ItemType(NodePtr list) { return list->value_type()->field(0)->type(); }

Result<NodePtr> BindRearranging(Call& call) {
  Graph& graph = call.graph;
  ARROW_ASSIGN_OR_RAISE(const NodePtr list, call.TakeList(0));
  const NodePtr items = graph.Items(list);
  const TypePtr& type = list->value_type();
  if (call.name() == "reverse") {
    const Kernel kernel = [](const Operands& in) { return folds::Reverse(folds::Lists(in)); };
    return graph.Collect(items, graph.Along(items, {items->type, kernel}, {items}), nullptr, type);
  }
  ARROW_ASSIGN_OR_RAISE(const bool descending, call.expr.Flag("descending"));
  ARROW_ASSIGN_OR_RAISE(const NodePtr key,
                        EncodedKey(graph, {items}, {{descending}},
                                   std::span(call.expr.operands).first(1), call.name()));
  if (call.name() == "sort")
    return graph.Collect(items, SortedItems(graph, items, key), nullptr, type);
  return graph.Collect(items, items, IsOnlyOne(graph, items, key, false), Resizable(type));
}

Result<NodePtr> BindFlat(Call& call) {
  Graph& graph = call.graph;
  ARROW_ASSIGN_OR_RAISE(const NodePtr list, call.TakeList(0));
  const NodePtr items = graph.Items(list);
  // Nulls alone may as well be lists.
  const TypePtr inner = items->id() == Type::NA ? arrow::list(arrow::null()) : items->value_type();
  if (!IsList(inner->id())) return call.Refuse(0, list, "a list of lists");
  const FieldPtr item =
      inner->id() == Type::MAP ? arrow::field("item", EntryType(*inner)) : inner->field(0);
  const bool is_large = HasLargeOffsets(list->id()) || HasLargeOffsets(inner->id());
  const TypePtr type = is_large ? arrow::large_list(item) : arrow::list(item);
  const Kernel kernel = [type, inner](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(const auto outer, Frame::Open(in[0].data));
    ARROW_ASSIGN_OR_RAISE(const Data lists, Convert(outer->items(), inner));
    ARROW_ASSIGN_OR_RAISE(const auto each, Frame::Open(lists));
    auto offsets = Unfilled<int64_t>(in.length + 1);
    for (int64_t i = 0; i <= in.length; ++i) offsets[i] = each->offsets()[outer->offsets()[i]];
    return MakeList(type, offsets, outer->validity(),
                    Retype(each->items(), type->field(0)->type()));
  };
  return graph.Apply({type, kernel}, {list});
}

Result<NodePtr> BindIndexOf(Call& call) {
  Graph& graph = call.graph;
  ARROW_ASSIGN_OR_RAISE(NodePtr list, call.TakeList(0));
  NodePtr value = call.operands[1];
  MatchItemDepth(graph, list, value);
  if (!value->adapts && !IsList(value->id()))
    ARROW_RETURN_NOT_OK(Adapt(graph, list, arrow::list(value->type)).Value(&list));
  ARROW_ASSIGN_OR_RAISE(const Search search,
                        PrepareSearch(graph, list->value_type(), value, /*first=*/true));
  if (!search) {
    return Status::TypeError(call.Describe(0, graph.Items(list)), " and ", call.Describe(1, value),
                             ", which do not compare");
  }
  const Kernel kernel = [search](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(const auto found, search(in));
    return VisitListBounds(*in[0].data, [&](auto bounds) {
      return MakeEach<int32_t>(arrow::int32(), in.length, [&](int64_t i, int32_t& out) {
        out = found[i] - bounds.begin(in[0].Slot(i));
        return found[i] >= 0;
      });
    });
  };
  return graph.Apply(BySlot(arrow::int32(), kernel), {list, value});
}

// The items of one side of intersect or except, as keys that compare with those of the other.
struct Comparable {
  std::shared_ptr<Frame> frame;
  Data values, keys;

  static Result<Comparable> Of(const Data& lists, const TypePtr& meeting) {
    Comparable side;
    ARROW_ASSIGN_OR_RAISE(side.frame, Frame::Open(lists));
    ARROW_ASSIGN_OR_RAISE(side.values, AsMeetingType(side.frame->items(), meeting));
    ARROW_ASSIGN_OR_RAISE(side.keys, EncodeKeys({side.values}, side.values->length));
    return side;
  }

  // A value that the other side's type cannot hold has become null, but equals nothing.
  void ForgetMisfits(GroupIds& ids, uint32_t none) const {
    if (CountNulls(*values) == CountNulls(*frame->items())) return;
    for (size_t j = 0; j < ids.size(); ++j) {
      if (IsNullAt(*values, j) && !IsNullAt(*frame->items(), j)) ids[j] = none;
    }
  }
};

Result<Data> KeepByMembership(const Operands& in, const TypePtr& meeting, bool common) {
  ARROW_ASSIGN_OR_RAISE(const Comparable left, Comparable::Of(in[0].data, meeting));
  ARROW_ASSIGN_OR_RAISE(const Comparable right, Comparable::Of(in[1].data, meeting));
  const Data& items = left.frame->items();
  ARROW_ASSIGN_OR_RAISE(const BatchGroups own, BatchGroups::Of({items}, items->length));
  KeyTable table;
  ARROW_ASSIGN_OR_RAISE(GroupIds theirs, table.InsertAll(*right.keys));
  ARROW_ASSIGN_OR_RAISE(GroupIds ours, table.InsertAll(*left.keys));
  right.ForgetMisfits(theirs, table.size());
  left.ForgetMisfits(ours, table.size() + 1);
  // For each value: the list of the searched side that last had it, and where. Many slots may share
  // that list, so it is the left one if that is shared and only common items are wanted.
  const int searched = common && in[0].is_shared() ? 0 : 1;
  const Comparable* sides[] = {&left, &right};
  const GroupIds* ids[] = {&ours, &theirs};
  PoolVector<int64_t> had_by(table.size() + 2, -1), first(had_by.size());
  // The slot that last kept each value of the left.
  PoolVector<int64_t> kept_by(own.keys.size(), -1), kept, offsets(in.length + 1);
  ARROW_ASSIGN_OR_RAISE(const BufferPtr valid, in.AllValid());
  for (int64_t i = 0, marked = -1; i < in.length; offsets[++i] = kept.size()) {
    if (!BitAt(valid, i)) continue;
    const auto bounds = [&](int side) {
      return sides[side]->frame->offsets().subspan(in[side].Slot(i));
    };
    if (std::exchange(marked, in[searched].Slot(i)) != in[searched].Slot(i)) {
      for (int64_t j = bounds(searched)[1]; j-- > bounds(searched)[0];) {
        had_by[(*ids[searched])[j]] = marked;
        first[(*ids[searched])[j]] = j;
      }
    }
    for (int64_t j = bounds(1 - searched)[0], end = bounds(1 - searched)[1]; j < end; ++j) {
      const uint32_t id = (*ids[1 - searched])[j];
      if ((had_by[id] == marked) != common) continue;
      const int64_t item = searched == 0 ? first[id] : j;
      if (std::exchange(kept_by[own.ids[item]], i) != i) kept.push_back(item);
    }
    if (searched == 0) std::sort(kept.begin() + offsets[i], kept.end());
  }
  ARROW_ASSIGN_OR_RAISE(const Data values, Gather(items, Selection(std::move(kept), false)));
  return MakeList(Resizable(in[0].data->type), offsets, valid, values);
}

Result<NodePtr> BindSetOperation(Call& call) {
  Graph& graph = call.graph;
  std::vector<NodePtr> lists(2);
  for (size_t k = 0; k < 2; ++k) {
    ARROW_ASSIGN_OR_RAISE(lists[k], call.TakeList(k));
    ARROW_RETURN_NOT_OK(
        CheckKeyType(*lists[k]->type, Printable(ToString(call.expr.operands[k])), call.name()));
  }
  EvenOutDepths(graph, lists);
  for (size_t k = 0; k < 2; ++k) {
    ARROW_ASSIGN_OR_RAISE(lists[k], Adapt(graph, lists[k], arrow::list(ItemType(lists[1 - k]))));
  }
  const TypePtr meeting = MeetingType(ItemType(lists[0]), ItemType(lists[1]));
  if (!meeting) {
    return Status::TypeError(call.Describe(0, lists[0]), " and ", call.Describe(1, lists[1]),
                             ", whose items do not compare");
  }
  const Kernel kernel = [meeting, common = call.name() == "intersect"](const Operands& in) {
    return KeepByMembership(in, meeting, common);
  };
  return graph.Apply(BySlot(Resizable(lists[0]->value_type()), kernel), lists);
}

Result<Data> ConcatLists(const TypePtr& type, const Operands& in) {
  std::vector<std::shared_ptr<Frame>> frames;
  DataVector parts;
  for (const Operand& operand : in.values) {
    ARROW_ASSIGN_OR_RAISE(frames.emplace_back(), Frame::Open(operand.data));
    parts.push_back(frames.back()->items());
  }
  PoolVector<int64_t> picks, offsets(in.length + 1);
  for (int64_t i = 0; i < in.length; offsets[++i] = picks.size()) {
    for (size_t k = 0, base = 0; k < in.size(); base += parts[k++]->length) {
      const auto own = frames[k]->offsets().subspan(in[k].Slot(i));
      for (int64_t j = own[0]; j < own[1]; ++j) picks.push_back(base + j);
    }
  }
  ARROW_ASSIGN_OR_RAISE(Data items, Concatenate(type->field(0)->type(), parts));
  ARROW_ASSIGN_OR_RAISE(items, Gather(items, Selection(std::move(picks), false)));
  return MakeList(type, offsets, nullptr, items);
}

Result<NodePtr> BindConcatLists(Call& call) {
  std::vector<NodePtr> lists;
  for (size_t k = 0; k < call.operands.size(); ++k) {
    ARROW_ASSIGN_OR_RAISE(NodePtr list, call.TakeList(k));
    ARROW_ASSIGN_OR_RAISE(lists.emplace_back(),
                          call.graph.Cast(list, Resizable(list->value_type())));
  }
  ARROW_RETURN_NOT_OK(ToCommonType(call.graph, lists));
  const TypePtr type = Resizable(lists[0]->type);
  return call.graph.ApplyToLiterals(
      {.type = type, .kernel = std::bind_front(ConcatLists, type), .strict = false}, lists,
      call.operands);
}

}  // namespace

Functions ListFunctions() {
  static constexpr Function kAll[] = {
      {"sort", 1, 2, BindRearranging},    {"reverse", 1, 1, BindRearranging},
      {"unique", 1, 1, BindRearranging},  {"flat", 1, 1, BindFlat},
      {"indexOf", 2, 2, BindIndexOf},     {"intersect", 2, 2, BindSetOperation},
      {"except", 2, 2, BindSetOperation}, {"concatLists", 1, kAnyNumber, BindConcatLists}};
  return kAll;
}

}  // namespace nested_arrow
