// dot and cosine. Sums are in float64, in a fixed order, so no result depends on the machine.

#include <arrow/util/bitmap_ops.h>

#include <cmath>

#include "expr/call.h"
#include "expr/literals.h"

namespace nested_arrow {
namespace {

struct Products {
  // Of the two sides, and of each with itself.
  double both = 0, left = 0, right = 0;
};

template <bool kLeft, bool kRight, typename A, typename B>
Products SumProducts(const A* a, const B* b, int64_t size) {
  constexpr int kLanes = 8;
  double both[kLanes] = {}, left[kLanes] = {}, right[kLanes] = {};
  const auto add = [&](int lane, double x, double y) {
    both[lane] += x * y;
    if (kLeft) left[lane] += x * x;
    if (kRight) right[lane] += y * y;
  };
  int64_t j = 0;
  for (; j + kLanes <= size; j += kLanes) {
#pragma GCC unroll 8
    for (int lane = 0; lane < kLanes; ++lane) add(lane, a[j + lane], b[j + lane]);
  }
  Products sums;
  for (int lane = 0; lane < kLanes && j > 0; ++lane)
    sums = {sums.both + both[lane], sums.left + left[lane], sums.right + right[lane]};
  for (; j < size; ++j) {
    const double x = a[j], y = b[j];
    sums = {sums.both + x * y, sums.left + x * x, sums.right + y * y};
  }
  return sums;
}

// For vectors whose squares overflow or vanish.
template <typename T>
std::vector<double> ScaledNearOne(const T* values, int64_t size) {
  std::vector<double> scaled(values, values + size);
  double largest = 0;
  for (const double value : scaled) largest = std::max(largest, std::abs(value));
  for (double& value : scaled) value /= largest;
  return scaled;
}

bool HasNullIn(const ArrayData& items, Run run) {
  const uint8_t* bits = ValidityBits(items);
  return bits &&
         arrow::internal::CountSetBits(bits, items.offset + run.start, run.length) < run.length;
}

template <typename A, typename B>
Result<Data> MultiplyVectors(const Operands& in, bool cosine) {
  ARROW_ASSIGN_OR_RAISE(const BufferPtr valid, in.AllValid());
  const ArrayData &lefts = *in[0].data->child_data[0], &rights = *in[1].data->child_data[0];
  Status status;
  // The length of a vector that many slots share is worked out once.
  int64_t measured = -1;
  double right_squares = 0;
  const auto out = MakeEach<double>(arrow::float64(), in.length, [&](int64_t i, double& result) {
    if (!BitAt(valid, i)) return false;
    const Run left = ListItemsAt(*in[0].data, in[0].Slot(i)),
              right = ListItemsAt(*in[1].data, in[1].Slot(i));
    if (left.length != right.length) {
      if (status.ok())
        status = Status::Invalid("one has ", left.length, " numbers and the other ", right.length);
      return false;
    }
    if (HasNullIn(lefts, left) || HasNullIn(rights, right)) return false;
    const A* a = lefts.GetValues<A>(1) + left.start;
    const B* b = rights.GetValues<B>(1) + right.start;
    if (!cosine) {
      result = SumProducts<false, false>(a, b, left.length).both;
      return true;
    }
    const bool is_new = std::exchange(measured, in[1].Slot(i)) != in[1].Slot(i);
    const Products sums = is_new ? SumProducts<true, true>(a, b, left.length)
                                 : SumProducts<true, false>(a, b, left.length);
    if (is_new) right_squares = sums.right;
    Products all{sums.both, sums.left, right_squares};
    if (!std::isnormal(all.left) || !std::isnormal(all.right) ||
        !std::isnormal(all.left * all.right))
      all = SumProducts<true, true>(ScaledNearOne(a, left.length).data(),
                                    ScaledNearOne(b, left.length).data(), left.length);
    result = std::clamp(all.both / std::sqrt(all.left * all.right), -1.0, 1.0);
    return true;
  });
  return status.ok() ? out : status;
}

// A list of float32 or float64.
Result<NodePtr> TakeVector(Call& call, size_t k) {
  Graph& graph = call.graph;
  ARROW_ASSIGN_OR_RAISE(NodePtr list, call.TakeList(k));
  while (ListDepth(*list->value_type()) > 1) list = graph.Items(list);
  const NodePtr items = graph.Items(list);
  if (items->type->id() == Type::FLOAT || items->type->id() == Type::DOUBLE) return list;
  if (!IsNumber(items->id()) && items->id() != Type::NA)
    return call.Refuse(k, list, "a list of numbers");
  ARROW_ASSIGN_OR_RAISE(const NodePtr floats, ToFloat64(graph, items));
  return graph.MoveTo(floats, list->level);
}

Result<NodePtr> BindVectorProduct(Call& call) {
  ARROW_ASSIGN_OR_RAISE(NodePtr left, TakeVector(call, 0));
  ARROW_ASSIGN_OR_RAISE(NodePtr right, TakeVector(call, 1));
  const auto is_narrow = [](NodePtr list) {
    return list->value_type()->field(0)->type()->id() == Type::FLOAT;
  };
  const auto multiply =
      is_narrow(left)
          ? (is_narrow(right) ? MultiplyVectors<float, float> : MultiplyVectors<float, double>)
          : (is_narrow(right) ? MultiplyVectors<double, float> : MultiplyVectors<double, double>);
  const Kernel kernel = [multiply, cosine = call.name() == "cosine"](const Operands& in) {
    return multiply(in, cosine);
  };
  return call.graph.Apply(
      {.type = arrow::float64(), .kernel = kernel, .can_fail = true, .takes_outer = true},
      {left, right});
}

}  // namespace

Functions VectorFunctions() {
  static constexpr Function kAll[] = {{"dot", 2, 2, BindVectorProduct},
                                      {"cosine", 2, 2, BindVectorProduct}};
  return kAll;
}

}  // namespace nested_arrow
