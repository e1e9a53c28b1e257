// Functions that look at an operand only where the earlier ones leave the answer open.

#include "base/bits.h"
#include "expr/call.h"
#include "expr/literals.h"
#include "nested/chunks.h"
#include "nested/gather.h"

namespace nested_arrow {
namespace {

// The slots that no test has claimed yet.
class Unclaimed {
 public:
  explicit Unclaimed(int64_t length) : length_(length) {}

  const BufferPtr& bits() const { return bits_; }

  // Returns the slots that were still open and are among `wanted`.
  Result<BufferPtr> Claim(const BufferPtr& wanted) {
    ARROW_ASSIGN_OR_RAISE(auto claimed, AndBits(bits_, wanted, length_));
    ARROW_ASSIGN_OR_RAISE(auto others, NotBits(wanted, length_));
    ARROW_ASSIGN_OR_RAISE(bits_, AndBits(bits_, others, length_));
    return claimed;
  }

 private:
  int64_t length_;
  BufferPtr bits_;
};

Result<BufferPtr> WhereIs(bool value, const Operands& in, size_t k) {
  ARROW_ASSIGN_OR_RAISE(auto booleans, in.Full(k));
  ARROW_ASSIGN_OR_RAISE(booleans, value ? booleans : CallArrow("invert", {{booleans}}));
  return TrueBits(booleans);
}

Result<BufferPtr> WhereValid(const Operands& in, size_t k) {
  return Operands{{in[k]}, in.length}.AllValid();
}

struct Choice {
  Operand values;
  // Null for every slot.
  BufferPtr slots;
};

// Numbers need no indices: each choice writes its own slots.
template <typename Bits>
Result<Data> ChooseNumbers(const TypePtr& type, int64_t length,
                           const std::vector<Choice>& choices) {
  ARROW_ASSIGN_OR_RAISE(const BufferPtr values, AllocateZeros(length, sizeof(Bits)));
  ARROW_ASSIGN_OR_RAISE(const BufferPtr valid, AllocateZeros(bit_util::BytesForBits(length)));
  for (const Choice& choice : choices) {
    ARROW_ASSIGN_OR_RAISE(BufferPtr slots, (Operands{{choice.values}, length}.AllValid()));
    ARROW_ASSIGN_OR_RAISE(slots, AndBits(slots, choice.slots, length));
    if (!slots && !choice.values.constant) return choice.values.data;
    ForEachSetBit(
        slots ? slots->data() : nullptr, length,
        [out = MutableValues<Bits>(values), given = choice.values.data->GetValues<Bits>(1),
         step = !choice.values.constant](int64_t i) { out[i] = given[i * step]; });
    uint8_t* bytes = valid->mutable_data();
    for (int64_t i = 0, size = valid->size(); i < size; ++i)
      bytes[i] |= slots ? slots->data()[i] : 0xFF;
  }
  return ArrayData::Make(type, length, {valid, values});
}

// Each slot from the one choice that has it, or null.
Result<Data> Choose(const TypePtr& type, int64_t length, const std::vector<Choice>& choices) {
  if (arrow::is_primitive(type->id()) && type->byte_width() == 8)
    return ChooseNumbers<uint64_t>(type, length, choices);
  if (arrow::is_primitive(type->id()) && type->byte_width() == 4)
    return ChooseNumbers<uint32_t>(type, length, choices);
  PoolVector<int64_t> indices(length, -1);
  DataVector parts;
  int64_t base = 0, chosen = 0;
  for (const Choice& choice : choices) {
    const Operand& values = choice.values;
    const int64_t before = chosen;
    ForEachSetBit(choice.slots ? choice.slots->data() : nullptr, length, [&](int64_t i) {
      indices[i] = base + values.Slot(i);
      ++chosen;
    });
    if (chosen == before) continue;
    if (chosen - before == length && !values.is_shared()) return values.data;
    parts.push_back(values.data);
    base += values.data->length;
  }
  if (parts.empty()) return MakeNulls(type, length);
  ARROW_ASSIGN_OR_RAISE(auto all, Concatenate(type, parts));
  return Gather(all, Selection(std::move(indices), chosen < length));
}

Result<NodePtr> BindConnective(Call& call) {
  std::vector<NodePtr> conditions;
  for (size_t k = 0; k < call.operands.size(); ++k) {
    ARROW_ASSIGN_OR_RAISE(conditions.emplace_back(), call.Take(k, kBooleans));
  }
  return Connect(call.graph, call.name() == "and", std::move(conditions));
}

Result<NodePtr> BindNot(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr condition, call.Take(0, kBooleans));
  return call.graph.Apply({arrow::boolean(), ArrowKernel("invert")}, {condition});
}

Result<NodePtr> BindWhen(Call& call) {
  const size_t count = call.operands.size(), branches = count / 2;
  std::vector<NodePtr> conditions, values;
  for (size_t b = 0; b < branches; ++b) {
    ARROW_ASSIGN_OR_RAISE(conditions.emplace_back(), call.Take(2 * b, kBooleans));
    values.push_back(call.operands[2 * b + 1]);
  }
  if (count % 2) values.push_back(call.operands.back());
  // A condition on the items of a list chooses among those items.
  std::vector<NodePtr> levels;
  for (const NodePtr condition : conditions) {
    if (!std::ranges::count(levels, condition->level)) levels.push_back(condition->level);
  }
  for (NodePtr& value : values) {
    for (const NodePtr level : levels) value = StepToward(call.graph, value, level);
  }
  ARROW_RETURN_NOT_OK(ToCommonType(call.graph, values));
  std::vector<NodePtr> operands;
  for (size_t k = 0; k < count; ++k)
    operands.push_back(k % 2 == 0 && k / 2 < branches ? conditions[k / 2] : values[k / 2]);

  const TypePtr type = values[0]->type;
  const Kernel kernel = [type](const Operands& in) -> Result<Data> {
    Unclaimed open(in.length);
    std::vector<Choice> choices;
    for (size_t k = 0; k + 1 < in.size(); k += 2) {
      ARROW_ASSIGN_OR_RAISE(auto holds, WhereIs(true, in, k));
      ARROW_ASSIGN_OR_RAISE(auto taken, open.Claim(holds));
      choices.push_back({in[k + 1], taken});
    }
    if (in.size() % 2) choices.push_back({in.values.back(), open.bits()});
    return Choose(type, in.length, choices);
  };
  const auto guard = [](const Operands& earlier) -> Result<BufferPtr> {
    Unclaimed open(earlier.length);
    for (size_t k = 0; k < earlier.size(); k += 2) {
      ARROW_ASSIGN_OR_RAISE(auto holds, WhereIs(true, earlier, k));
      ARROW_ASSIGN_OR_RAISE(auto taken, open.Claim(holds));
      if (k + 1 == earlier.size()) return taken;
    }
    return open.bits();
  };
  return call.graph.Apply(
      {.type = type, .kernel = kernel, .strict = false, .takes_outer = true, .guard = guard},
      std::move(operands));
}

Result<NodePtr> BindCoalesce(Call& call) {
  std::vector<NodePtr> values = call.operands;
  ARROW_RETURN_NOT_OK(ToCommonType(call.graph, values));
  const auto claim = [](const Operands& in, std::vector<Choice>& choices) -> Result<BufferPtr> {
    Unclaimed open(in.length);
    for (size_t k = 0; k < in.size(); ++k) {
      ARROW_ASSIGN_OR_RAISE(auto valid, WhereValid(in, k));
      ARROW_ASSIGN_OR_RAISE(auto taken, open.Claim(valid));
      choices.push_back({in[k], taken});
    }
    return open.bits();
  };
  const TypePtr type = values[0]->type;
  const Kernel kernel = [type, claim](const Operands& in) -> Result<Data> {
    std::vector<Choice> choices;
    ARROW_RETURN_NOT_OK(claim(in, choices));
    return Choose(type, in.length, choices);
  };
  const auto guard = [claim](const Operands& earlier) {
    std::vector<Choice> choices;
    return claim(earlier, choices);
  };
  return call.graph.Apply(
      {.type = type, .kernel = kernel, .strict = false, .takes_outer = true, .guard = guard},
      std::move(values));
}

}  // namespace

Result<NodePtr> Connect(Graph& graph, bool conjunction, std::vector<NodePtr> conditions) {
  const Kernel kernel = [conjunction](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(auto out, in.Full(0));
    for (size_t k = 1; k < in.size(); ++k) {
      ARROW_ASSIGN_OR_RAISE(out,
                            CallArrow(conjunction ? "and_kleene" : "or_kleene", {{out}, in[k]}));
    }
    return out;
  };
  const auto guard = [conjunction](const Operands& earlier) -> Result<BufferPtr> {
    Unclaimed open(earlier.length);
    for (size_t k = 0; k < earlier.size(); ++k) {
      ARROW_ASSIGN_OR_RAISE(auto decided, WhereIs(!conjunction, earlier, k));
      ARROW_RETURN_NOT_OK(open.Claim(decided));
    }
    return open.bits();
  };
  return graph.Apply({.type = arrow::boolean(), .kernel = kernel, .strict = false, .guard = guard},
                     std::move(conditions));
}

Functions LogicFunctions() {
  static constexpr Function kAll[] = {{"and", 1, kAnyNumber, BindConnective},
                                      {"or", 1, kAnyNumber, BindConnective},
                                      {"not", 1, 1, BindNot},
                                      {"when", 2, kAnyNumber, BindWhen},
                                      {"coalesce", 1, kAnyNumber, BindCoalesce},
                                      {"fillNull", 2, 2, BindCoalesce}};
  return kAll;
}

}  // namespace nested_arrow
