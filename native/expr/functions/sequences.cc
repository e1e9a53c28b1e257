// What text and lists share, as in JS, and the ways into lists and maps.

#include "base/text.h"
#include "expr/call.h"
#include "expr/literals.h"
#include "expr/variants.h"
#include "nested/cast.h"
#include "nested/gather.h"
#include "nested/lists.h"

namespace nested_arrow {
namespace {

Result<NodePtr> TakeSequence(Call& call) {
  const NodePtr node = call.operands[0];
  if (node->id() == Type::NA) return call.graph.Cast(node, arrow::utf8());
  if (IsList(node->id()) || (IsBytes(node->id()) && !IsVariant(node)))
    return Plain(call.graph, node);
  return call.Refuse(0, node, "text or a list");
}

// The sequence, and then its other operands as int64.
Result<std::vector<NodePtr>> TakeWithIndices(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr sequence, TakeSequence(call));
  std::vector<NodePtr> operands{sequence};
  for (size_t k = 1; k < call.operands.size(); ++k) {
    ARROW_ASSIGN_OR_RAISE(operands.emplace_back(), call.TakeIndex(k));
  }
  return operands;
}

int64_t IndexAt(const Operand& operand, int64_t i) {
  return operand.data->GetValues<int64_t>(1)[operand.Slot(i)];
}

// The part of a sequence of `size` that at() or slice() asks for. For at(), it is empty if absent.
Run Wanted(const Operands& in, int64_t i, int64_t size, bool one) {
  const auto from_start = [&](int64_t index) { return index < 0 ? index + size : index; };
  const int64_t start = from_start(IndexAt(in[1], i));
  if (one) return start >= 0 && start < size ? Run{start, 1} : Run{0, 0};
  const int64_t first = std::clamp<int64_t>(start, 0, size);
  const int64_t end = in.size() > 2 ? from_start(IndexAt(in[2], i)) : size;
  return {first, std::clamp(end, first, size) - first};
}

struct TextPosition {
  int64_t character = 0;
  size_t byte = 0;

  // Gives where that character starts.
  size_t MoveTo(std::string_view text, int64_t wanted) {
    const auto is_inside = [&] { return byte < text.size() && (text[byte] & 0xC0) == 0x80; };
    for (; character < wanted; ++character) {
      for (++byte; is_inside();) ++byte;
    }
    for (; character > wanted; --character) {
      for (--byte; is_inside();) --byte;
    }
    return byte;
  }
};

Result<Data> CutText(const Operands& in, bool one) {
  const TypePtr& type = in[0].data->type;
  ARROW_ASSIGN_OR_RAISE(auto known, in.AllValid());
  TextWriter out;
  // Many slots may share one text. It is counted once, and each cut is sought from the last.
  int64_t counted = -1, size = 0;
  TextPosition position;
  const auto cut = [&](int64_t i) {
    const std::string_view text = BytesAt(*in[0].data, in[0].Slot(i));
    if (std::exchange(counted, in[0].Slot(i)) != in[0].Slot(i)) {
      size = IsText(type->id()) ? CountCharacters(text) : text.size();
      position = {};
    }
    const Run part = Wanted(in, i, size, one);
    const bool bytes = size == std::ssize(text);
    const size_t start = bytes ? part.start : position.MoveTo(text, part.start);
    const size_t end =
        bytes ? start + part.length : position.MoveTo(text, part.start + part.length);
    out.Append(text.substr(start, end - start));
    return !one || part.length > 0;
  };
  ARROW_ASSIGN_OR_RAISE(auto valid, MakeBits(in.length, [&](int64_t i) {
                          const bool present = BitAt(known, i) && cut(i);
                          out.Close();
                          return present;
                        }));
  return out.Finish(type, valid);
}

Result<Data> ItemAt(const Operands& in) {
  ARROW_ASSIGN_OR_RAISE(auto known, in.AllValid());
  PoolVector<int64_t> picks(in.length, -1);
  for (int64_t i = 0; i < in.length; ++i) {
    if (!BitAt(known, i)) continue;
    const Run items = ListItemsAt(*in[0].data, in[0].Slot(i));
    const Run part = Wanted(in, i, items.length, true);
    if (part.length > 0) picks[i] = items.start + part.start;
  }
  return Gather(in[0].data->child_data[0], Selection(std::move(picks), true));
}

Result<Data> SliceLists(const Operands& in) {
  ARROW_ASSIGN_OR_RAISE(auto known, in.AllValid());
  Selection kept;
  PoolVector<int64_t> offsets(in.length + 1);
  for (int64_t i = 0; i < in.length; ++i) {
    if (BitAt(known, i)) {
      const Run items = ListItemsAt(*in[0].data, in[0].Slot(i));
      const Run part = Wanted(in, i, items.length, false);
      kept.Add(items.start + part.start, part.length);
    }
    offsets[i + 1] = kept.length();
  }
  ARROW_ASSIGN_OR_RAISE(auto items, SliceOrGather(in[0].data->child_data[0], kept));
  return MakeList(Resizable(in[0].data->type), offsets, known, items);
}

Result<NodePtr> BindPart(Call& call) {
  if (call.name() == "at" && IsVariant(call.operands[0]))
    return BindVariantMember(call, call.operands[0]);
  ARROW_ASSIGN_OR_RAISE(auto operands, TakeWithIndices(call));
  const TypePtr type = operands[0]->value_type();
  const bool one = call.name() == "at";
  if (!IsList(type->id())) {
    const Kernel kernel = [one](const Operands& in) { return CutText(in, one); };
    return call.graph.Apply(BySlot(type, kernel), std::move(operands));
  }
  if (!one) return call.graph.Apply(BySlot(Resizable(type), SliceLists), std::move(operands));
  if (type->id() != Type::MAP)
    return call.graph.Apply(BySlot(type->field(0)->type(), ItemAt), std::move(operands));
  const TypePtr entry = EntryType(*type);
  const Kernel kernel = [entry](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(auto entries, ItemAt(in));
    return Retype(entries, entry);
  };
  return call.graph.Apply(BySlot(entry, kernel), std::move(operands));
}

Result<NodePtr> BindLength(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr sequence, TakeSequence(call));
  const Type::type id = sequence->id();
  const Kernel kernel = [id](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(auto lengths,
                          IsList(id)
                              ? ListLengths(in[0].data)
                              : CallArrow(IsText(id) ? "utf8_length" : "binary_length", in.values));
    return Convert(lengths, arrow::int32());
  };
  return call.graph.Apply({arrow::int32(), kernel},
                          {IsList(id) && sequence->indexed ? sequence->indexed : sequence});
}

Result<NodePtr> BindItems(Call& call) {
  const NodePtr list = call.operands[0];
  if (!IsList(list->id())) return call.Refuse(0, list, "a list or a map");
  return call.graph.Items(list);
}

Result<NodePtr> BindPosition(Call& call) {
  NodePtr node = call.operands[0];
  if ((!node->level || node->level == call.group) && IsList(node->id()))
    node = call.graph.Items(node);
  if (!node->level) return call.Refuse(0, node, "a value inside a list");
  call.on_group = node->level == call.group;
  return call.graph.Position(node->level);
}

NodePtr InsideOfLists(Graph& graph, NodePtr node) {
  while (IsList(node->id()) && node->id() != Type::MAP) node = graph.Items(node);
  return node;
}

Result<NodePtr> BindMapPart(Call& call) {
  Graph& graph = call.graph;
  const NodePtr map = InsideOfLists(graph, call.operands[0]);
  if (map->id() == Type::NA) return graph.Cast(map, arrow::list(arrow::null()));
  if (map->id() != Type::MAP) return call.Refuse(0, map, "a map");
  const NodePtr part = graph.Field(graph.Items(map), call.name() == "values");
  return graph.MoveTo(part, map->level);
}

Result<NodePtr> BindGet(Call& call) {
  Graph& graph = call.graph;
  const NodePtr map = InsideOfLists(graph, call.operands[0]);
  NodePtr key = call.operands[1];
  if (IsVariant(map)) return BindVariantMember(call, map);
  if (map->id() != Type::MAP) {
    const Status refusal = call.Refuse(0, map, "a map");
    const bool is_struct = map->id() == Type::STRUCT;
    return is_struct ? refusal.WithMessage(refusal.message(), "; use field()") : refusal;
  }
  const DataType& entry = *map->value_type()->field(0)->type();
  const TypePtr keys = arrow::list(entry.field(0)->type());
  while (ListDepth(*key->value_type()) >= ListDepth(*keys)) key = graph.Items(key);
  ARROW_ASSIGN_OR_RAISE(const auto search, PrepareSearch(graph, keys, key));
  if (!search) {
    return Status::TypeError("the keys of the map are ", DescribeType(*entry.field(0)->type()),
                             ", but ", call.Describe(1, key));
  }
  const Kernel kernel = [keys, search](const Operands& in) -> Result<Data> {
    const ArrayData& entries = *in[0].data->child_data[0];
    Operands by_key = in;
    const Data lists = by_key.values[0].data = in[0].data->Copy();
    lists->type = keys;
    lists->child_data = {SlicedChild(entries, 0)};
    ARROW_ASSIGN_OR_RAISE(auto found, search(by_key));
    return Gather(SlicedChild(entries, 1), Selection(std::move(found), true));
  };
  return graph.Apply(BySlot(entry.field(1)->type(), kernel), {map, key});
}

}  // namespace

Functions SequenceFunctions() {
  static constexpr Function kAll[] = {
      {"length", 1, 1, BindLength}, {"at", 2, 2, BindPart},           {"slice", 2, 3, BindPart},
      {"items", 1, 1, BindItems},   {"position", 1, 1, BindPosition}, {"get", 2, 2, BindGet},
      {"keys", 1, 1, BindMapPart},  {"values", 1, 1, BindMapPart}};
  return kAll;
}

}  // namespace nested_arrow
