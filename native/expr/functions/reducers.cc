// A reducer's values are first collected into a large list, which its kernel then folds.

#include "base/text.h"
#include "expr/functions/reducer_operand.h"
#include "nested/cast.h"
#include "values/decimal.h"

namespace nested_arrow {
namespace {

using folds::Lists;

const Domain kAddends{
    "numbers",
    [](Type::type id) { return kNumbers.holds(id) || id == Type::BOOL || id == Type::DURATION; },
    arrow::float64};
const Domain kAveraged{"numbers",
                       [](Type::type id) { return kNumbers.holds(id) || id == Type::BOOL; },
                       arrow::float64};

Result<Folded> UnfoldFloats(Call& call) {
  ARROW_ASSIGN_OR_RAISE(Folded folded, Unfold(call, &kNumbers));
  ARROW_ASSIGN_OR_RAISE(folded.value, ToFloat64(call.graph, folded.value));
  return folded;
}

Result<NodePtr> BindVariance(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const Folded folded, UnfoldFloats(call));
  return Reduce(call, folded, arrow::float64(),
                [root = call.name() == "stddev"](const Lists& lists) {
                  return folds::Variance(lists, root);
                });
}

Result<NodePtr> BindQuantile(Call& call) {
  double fraction = 0.5;
  if (call.operands.size() > 1) {
    const NodePtr given = call.operands[1];
    const bool is_float =
        given->is_constant() && given->type->id() == Type::DOUBLE && !IsNullAt(*given->constant, 0);
    fraction = is_float ? FloatAt(*given->constant, 0) : -1;
    if (!(fraction >= 0 && fraction <= 1)) return call.Refuse(1, given, "a literal from 0 to 1");
  }
  ARROW_ASSIGN_OR_RAISE(const Folded folded, UnfoldFloats(call));
  return Reduce(call, folded, arrow::float64(),
                [=](const Lists& lists) { return folds::Quantile(lists, fraction); });
}

Result<NodePtr> BindMode(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const Folded folded, Unfold(call, nullptr));
  ARROW_RETURN_NOT_OK(
      CheckKeyType(*folded.value->type, Printable(ToString(call.expr.operands[0])), "mode"));
  return Reduce(call, folded, folded.value->value_type(), folds::Mode);
}

Result<NodePtr> BindAtExtreme(Call& call) {
  Graph& graph = call.graph;
  NodePtr key = InSomeList(graph, call.operands[1]);
  ARROW_RETURN_NOT_OK(
      CheckKeyType(*key->type, Printable(ToString(call.expr.operands[1])), call.name()));
  ARROW_ASSIGN_OR_RAISE(key, graph.Cast(key, key->value_type()));
  Folded given = FoldedOperand(call);
  given.value = BesideKey(graph, given.value, key);
  given.key = key;
  ARROW_ASSIGN_OR_RAISE(call.operands[0], graph.Hold(given));
  ARROW_ASSIGN_OR_RAISE(const Folded folded, Unfold(call, nullptr));
  if (folded.condition) folded.condition->shared = true;

  // Of a combination, only the one that is chosen is gathered.
  const bool is_indexed = folded.value == folded.level && folded.value->indexed;
  const NodePtr value = is_indexed ? folded.value->indexed : folded.value;
  ARROW_ASSIGN_OR_RAISE(const NodePtr values,
                        CollectFolded(graph, folded, value, arrow::large_list(value->type)));
  ARROW_ASSIGN_OR_RAISE(const NodePtr keys,
                        CollectFolded(graph, folded, key, arrow::large_list(key->type)));
  const Kernel kernel = [=, greatest = call.name() == "maxBy"](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(const Data chosen,
                          folds::AtExtreme(in[0].data->child_data[0], Lists(in, 1), greatest));
    return is_indexed ? GatherFields(chosen) : Decoded(chosen);
  };
  return graph.Apply({folded.value->value_type(), kernel}, {values, keys});
}

Result<NodePtr> BindCount(Call& call) {
  if (call.operands.empty() && !call.group) {
    return Status::TypeError(
        "count() with no operand counts the rows of a group, in agg; to count "
        "items, use length() or count() on a path");
  }
  const Folded rows{.value = call.group, .level = call.group};
  ARROW_ASSIGN_OR_RAISE(Folded folded, call.operands.empty() ? rows : Unfold(call, nullptr));
  call.on_group |= call.operands.empty();
  if (folded.value == folded.level && folded.value->indexed) folded.value = folded.value->indexed;
  const Kernel presence = [](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(auto valid, ValidBits(*in[0].data));
    ARROW_ASSIGN_OR_RAISE(auto bits, NotBits(nullptr, in.length));
    return ArrayData::Make(arrow::boolean(), in.length, {valid, bits});
  };
  ARROW_ASSIGN_OR_RAISE(
      folded.value,
      call.graph.Apply(
          {.type = arrow::boolean(), .kernel = presence, .strict = false, .takes_encoded = true},
          {folded.value}));
  return Reduce(
      call, folded, arrow::int64(), [width = folded.width](const Lists& lists) -> Result<Data> {
        if (width > 0) return folds::RollingCount(lists, width);
        ARROW_ASSIGN_OR_RAISE(auto present, ValidBits(*lists.items()));
        const PoolVector<int64_t> counts = lists.Count(present);
        return MakeEach<int64_t>(arrow::int64(), lists.length(), [&](int64_t i, int64_t& out) {
          out = counts[i];
          return lists.IsValid(i);
        });
      });
}

Result<NodePtr> BindCountDistinct(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const Folded folded, Unfold(call, nullptr));
  return Reduce(call, folded, arrow::int64(), folds::CountDistinct);
}

Result<NodePtr> BindQuantifier(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const Folded folded, Unfold(call, &kBooleans));
  const auto fold = [any = call.name() == "any"](const Lists& lists) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(auto items, any ? lists.items() : CallArrow("invert", {{lists.items()}}));
    ARROW_ASSIGN_OR_RAISE(auto deciding, TrueBits(items));
    const PoolVector<int64_t> counts = lists.Count(deciding);
    ARROW_ASSIGN_OR_RAISE(
        auto bits, MakeBits(lists.length(), [&](int64_t i) { return (counts[i] > 0) == any; }));
    ARROW_ASSIGN_OR_RAISE(auto valid,
                          MakeBits(lists.length(), [&](int64_t i) { return lists.IsValid(i); }));
    return ArrayData::Make(arrow::boolean(), lists.length(), {valid, bits});
  };
  return Reduce(call, folded, arrow::boolean(), fold);
}

Result<NodePtr> BindEnd(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const Folded folded, Unfold(call, nullptr));
  const auto fold = [last = call.name() == "last"](const Lists& lists) {
    return folds::PickEach(lists, [&](int64_t i) {
      return lists.begin(i) == lists.end(i) ? -1 : last ? lists.end(i) - 1 : lists.begin(i);
    });
  };
  return Reduce(call, folded, folded.value->value_type(), fold);
}

Result<NodePtr> BindList(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const Folded folded, Unfold(call, nullptr));
  const bool large = folded.level != call.group && HasLargeOffsets(folded.level->operands[0]->id());
  const TypePtr& item = folded.value->type;
  return CollectFolded(call.graph, folded, folded.value,
                       large ? arrow::large_list(item) : arrow::list(item));
}

Result<NodePtr> BindJoin(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const std::string separator, call.Text(1));
  ARROW_ASSIGN_OR_RAISE(const Folded folded, Unfold(call, &kTexts));
  const TypePtr type = folded.value->value_type();
  return Reduce(call, folded, type, [type, separator](const Lists& lists) -> Result<Data> {
    TextWriter out;
    ARROW_ASSIGN_OR_RAISE(auto valid, MakeBits(lists.length(), [&](int64_t i) {
                            bool any = false;
                            lists.ForEach(i, [&](int64_t j) {
                              if (std::exchange(any, true)) out.Append(separator);
                              out.Append(BytesAt(*lists.items(), j));
                            });
                            out.Close();
                            return any;
                          }));
    return out.Finish(type, valid);
  });
}

}  // namespace

Result<NodePtr> BindSumOrMean(Call& call) {
  const bool mean = call.name() == "mean";
  ARROW_ASSIGN_OR_RAISE(Folded folded, Unfold(call, mean ? &kAveraged : &kAddends));
  const TypePtr own = folded.value->value_type();
  const bool is_float = arrow::is_floating(own->id()), is_decimal = arrow::is_decimal(own->id());
  TypePtr type = own->id() == Type::DURATION ? own : arrow::int64();
  if (is_float) {
    ARROW_ASSIGN_OR_RAISE(folded.value, ToFloat64(call.graph, folded.value));
  } else if (is_decimal) {
    const int scale = AsDecimal(*own).scale();
    type = own->byte_width() > 16 ? arrow::decimal256(76, scale) : arrow::decimal128(38, scale);
  } else if (own->bit_width() < 64 && own->id() != Type::INT32) {
    ARROW_ASSIGN_OR_RAISE(folded.value, call.graph.Cast(folded.value, arrow::int64()));
  }
  if (is_float || mean) type = arrow::float64();
  const auto fold = [=, width = folded.width](const Lists& lists) {
    if (width > 0) return folds::RollingTotal(type, lists, width, mean);
    if (is_float) return folds::SumFloats(lists, mean);
    if (is_decimal) return folds::FoldDecimals(type, lists);
    return mean ? folds::MeanOfIntegers(lists) : folds::SumIntegers(type, lists);
  };
  return Reduce(call, folded, type, fold,
                is_decimal || (!is_float && !mean && own->bit_width() == 64));
}

Result<NodePtr> BindExtreme(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const Folded folded, Unfold(call, &kOrdered));
  const bool greatest = call.expr.IsOneOf({"max", "cumMax"});
  return Reduce(call, folded, folded.value->value_type(),
                [=, width = folded.width](const Lists& lists) {
                  return width > 0 ? folds::RollingExtreme(lists, width, greatest)
                                   : folds::AtExtreme(lists.items(), lists, greatest);
                });
}

Functions ReducerFunctions() {
  static constexpr Function kAll[] = {{"sum", 1, 1, BindSumOrMean},
                                      {"mean", 1, 1, BindSumOrMean},
                                      {"min", 1, 1, BindExtreme},
                                      {"max", 1, 1, BindExtreme},
                                      {"stddev", 1, 1, BindVariance},
                                      {"count", 0, 1, BindCount},
                                      {"any", 1, 1, BindQuantifier},
                                      {"all", 1, 1, BindQuantifier},
                                      {"first", 1, 1, BindEnd},
                                      {"last", 1, 1, BindEnd},
                                      {"list", 1, 1, BindList},
                                      {"countDistinct", 1, 1, BindCountDistinct},
                                      {"join", 2, 2, BindJoin},
                                      {"variance", 1, 1, BindVariance},
                                      {"median", 1, 1, BindQuantile},
                                      {"quantile", 2, 2, BindQuantile},
                                      {"mode", 1, 1, BindMode},
                                      {"minBy", 2, 2, BindAtExtreme},
                                      {"maxBy", 2, 2, BindAtExtreme},
                                      {"where", 2, 2, BindWhere},
                                      {"sortBy", 2, kAnyNumber, BindSortBy},
                                      {"rolling", 2, 2, BindRolling}};
  return kAll;
}

}  // namespace nested_arrow
