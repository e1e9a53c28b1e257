// Functions that make values, or take any type.

#include "expr/call.h"
#include "expr/editor.h"
#include "expr/functions/folds.h"
#include "expr/keys.h"
#include "expr/literals.h"
#include "nested/cast.h"
#include "nested/checks.h"
#include "nested/chunks.h"
#include "nested/gather.h"
#include "nested/leaf_cast.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

Result<NodePtr> BindStruct(Call& call) {
  if (call.expr.names.size() != call.operands.size())
    return Status::TypeError("struct needs a name for each field");
  FieldVector fields;
  for (size_t k = 0; k < call.operands.size(); ++k)
    fields.push_back(FieldFor(call.expr.names[k], call.operands[k]));
  const TypePtr type = arrow::struct_(std::move(fields));
  if (call.operands.empty()) return call.graph.Constant(MakeBatch(type, 1, {}), true);
  return call.graph.ApplyToLiterals(StructOfOperands(type), call.operands, call.operands);
}

Result<Data> ListOfEach(const TypePtr& type, const Operands& in) {
  const int64_t size = in.size();
  DataVector parts;
  PoolVector<int64_t> picks(in.length * size), offsets(in.length + 1);
  for (int64_t k = 0, base = 0; k < size; base += in[k++].data->length) {
    parts.push_back(in[k].data);
    for (int64_t i = 0; i < in.length; ++i) picks[i * size + k] = base + in[k].Slot(i);
  }
  for (int64_t i = 0; i <= in.length; ++i) offsets[i] = i * size;
  ARROW_ASSIGN_OR_RAISE(auto items, Concatenate(type->field(0)->type(), parts));
  ARROW_ASSIGN_OR_RAISE(items, Gather(items, Selection(std::move(picks), false)));
  return MakeList(type, offsets, nullptr, items);
}

Result<NodePtr> BindListOf(Call& call) {
  std::vector<NodePtr> values = call.operands;
  if (values.empty()) {
    ARROW_ASSIGN_OR_RAISE(auto none, MakeEmpty(arrow::null()));
    const int64_t offsets[] = {0, 0};
    ARROW_ASSIGN_OR_RAISE(auto empty, MakeList(arrow::list(none->type), offsets, nullptr, none));
    return call.graph.Constant(empty, true);
  }
  ARROW_RETURN_NOT_OK(ToCommonType(call.graph, values));
  const auto extension = [](NodePtr value) { return ExtensionName(*FieldFor("", value)); };
  const bool is_alike =
      std::ranges::count(values, extension(values[0]), extension) == std::ssize(values);
  const TypePtr type =
      is_alike ? arrow::list(FieldFor("item", values[0])) : arrow::list(values[0]->type);
  return call.graph.ApplyToLiterals(
      {.type = type, .kernel = std::bind_front(ListOfEach, type), .strict = false},
      std::move(values), call.operands);
}

// For numbers with no nulls, in loops with no branch.
template <typename T>
Result<Data> ExtremeOfNumbers(const Operands& in, bool greatest) {
  ARROW_ASSIGN_OR_RAISE(const BufferPtr values, Allocate(in.length, sizeof(T)));
  T* const out = MutableValues<T>(values);
  const auto fold = [&](auto is_better) {
    for (size_t k = 0; k < in.size(); ++k) {
      const auto take = [&, length = in.length](auto value_at) {
        for (int64_t i = 0; k == 0 && i < length; ++i) out[i] = value_at(i);
        for (int64_t i = 0; k > 0 && i < length; ++i) {
          const T value = value_at(i), best = out[i];
          out[i] = is_better(value, best) ? value : best;
        }
      };
      const T* given = in[k].data->GetValues<T>(1);
      if (in[k].constant) take([value = *given](int64_t) { return value; });
      if (!in[k].constant) take([given](int64_t i) { return given[i]; });
    }
  };
  // NaN is above every number.
  if (greatest) fold([](T value, T best) { return !(value <= best) & (best == best); });
  if (!greatest) fold([](T value, T best) { return !(value >= best) & (value == value); });
  return ArrayData::Make(in[0].data->type, in.length, {nullptr, values}, 0);
}

Result<Data> ExtremeOfEach(const Operands& in, bool greatest) {
  const TypePtr& type = in[0].data->type;
  if (std::ranges::none_of(in.values,
                           [](const Operand& operand) { return ValidityBits(*operand.data); })) {
    if (type->id() == Type::DOUBLE) return ExtremeOfNumbers<double>(in, greatest);
    if (type->id() == Type::FLOAT) return ExtremeOfNumbers<float>(in, greatest);
    if (IsCount(type->id()) && !arrow::is_unsigned_integer(type->id())) {
      if (type->byte_width() == 8) return ExtremeOfNumbers<int64_t>(in, greatest);
      if (type->byte_width() == 4) return ExtremeOfNumbers<int32_t>(in, greatest);
    }
  }
  ARROW_ASSIGN_OR_RAISE(const Data lists, ListOfEach(arrow::large_list(type), in));
  const folds::Lists each({{{lists}}, in.length});
  return folds::AtExtreme(each.items(), each, greatest);
}

Result<NodePtr> BindLeastOrGreatest(Call& call) {
  std::vector<NodePtr> values;
  for (size_t k = 0; k < call.operands.size(); ++k) {
    ARROW_ASSIGN_OR_RAISE(values.emplace_back(), call.Take(k, kOrdered));
  }
  ARROW_RETURN_NOT_OK(ToCommonType(call.graph, values));
  const Kernel kernel = [greatest = call.name() == "greatest"](const Operands& in) {
    return ExtremeOfEach(in, greatest);
  };
  return call.graph.ApplyToLiterals({.type = values[0]->type, .kernel = kernel, .strict = false},
                                    values, call.operands);
}

// A list that cannot become the type as a whole has its items converted.
Result<NodePtr> TakeToCast(Call& call) {
  if (!call.expr.type) return Status::TypeError(call.name(), " needs a type");
  const TypePtr& target = ValueType(call.expr.type);
  NodePtr node = call.operands[0];
  if (IsVariant(*target)) return node;
  const auto depth = [](const TypePtr& type) {
    int lists = 0;
    TypePtr inner = type;
    for (; ListDepth(*inner) > 0; ++lists) inner = ValueType(inner->field(0)->type());
    return lists + (inner->id() == Type::MAP);
  };
  while (ListDepth(*node->value_type()) > 0 && depth(node->value_type()) > depth(target))
    node = call.graph.Items(node);
  return node;
}

Result<NodePtr> BindCast(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr value, TakeToCast(call));
  ARROW_ASSIGN_OR_RAISE(const NodePtr node, call.graph.Cast(value, call.expr.type));
  return node->adapts ? call.graph.Constant(node->constant) : node;
}

// Makes null each value that has a null where its type allows none.
Result<Data> WithoutIncomplete(const Data& data) {
  if (CheckRequiredFields(data).ok()) return data;
  Misfits misfits(data->length);
  for (int64_t i = 0; i < data->length; ++i)
    misfits[i] = !CheckRequiredFields(Slice(data, i, 1)).ok();
  return WithoutMisfits(data, misfits);
}

Result<NodePtr> BindTryCast(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr value, TakeToCast(call));
  const TypePtr type = call.expr.type;
  // Types that no cast joins are refused in the same words.
  const int64_t fallible = call.graph.fallible;
  ARROW_RETURN_NOT_OK(call.graph.Cast(value, type));
  call.graph.fallible = fallible;
  const Kernel kernel = [type](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(auto out, TryConvert(in[0].data, type));
    return WithoutIncomplete(out);
  };
  return call.graph.Apply({type, kernel}, {value});
}

Result<NodePtr> BindHash(Call& call) {
  const Kernel kernel = [](const Operands& in) {
    std::string key;
    return MakeEach<uint32_t>(arrow::uint32(), in.length, [&](int64_t i, uint32_t& out) {
      if (IsNullAt(*in[0].data, i)) return false;
      MakeValueKey(*in[0].data, i, key);
      out = Murmur3(key);
      return true;
    });
  };
  return call.graph.Apply({arrow::uint32(), kernel}, call.operands);
}

// For sample: a float below 1 from a row's position and a seed, by SplitMix64.
Result<NodePtr> BindRandom(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr position, call.TakeIndex(0));
  ARROW_ASSIGN_OR_RAISE(const int64_t seed, call.Integer(1));
  const auto mix = [](uint64_t word) {
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9;
    word = (word ^ word >> 27) * 0x94D049BB133111EB;
    return word ^ word >> 31;
  };
  const Kernel kernel = [mix, start = mix(seed)](const Operands& in) {
    const uint64_t* positions = in[0].data->GetValues<uint64_t>(1);
    return MakeEach<double>(arrow::float64(), in.length, [&](int64_t i, double& out) {
      out = (mix(start + (positions[i] + 1) * 0x9E3779B97F4A7C15) >> 11) * 0x1p-53;
      return true;
    });
  };
  return call.graph.Apply({arrow::float64(), kernel}, {position});
}

}  // namespace

Functions ValueFunctions() {
  static constexpr Function kAll[] = {{"struct", 0, kAnyNumber, BindStruct},
                                      {"listOf", 0, kAnyNumber, BindListOf},
                                      {"cast", 1, 1, BindCast},
                                      {"tryCast", 1, 1, BindTryCast},
                                      {"hash", 1, 1, BindHash},
                                      {"least", 1, kAnyNumber, BindLeastOrGreatest},
                                      {"greatest", 1, kAnyNumber, BindLeastOrGreatest},
                                      {"random", 2, 2, BindRandom}};
  return kAll;
}

}  // namespace nested_arrow
