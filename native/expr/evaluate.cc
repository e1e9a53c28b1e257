// Kernels run on whole arrays. Only when one fails is it worked out which slots a reader can see,
// and the kernel is then run again with nulls in the others.

#include <list>

#include "base/text.h"
#include "expr/frame.h"
#include "expr/graph.h"
#include "expr/spelling.h"
#include "nested/chunks.h"
#include "nested/codes.h"
#include "nested/encoded.h"
#include "nested/structs.h"

namespace nested_arrow {
namespace {

using Kind = Node::Kind;
using FramePtr = std::shared_ptr<Frame>;

// What is multiplied is then worked on while it is in the cache.
constexpr int64_t kMostBytesAtOnce = 8 << 20;

// The slots of one level.
struct Scope {
  int64_t length;
  // Those that reach the result, or null for all.
  std::function<Result<BufferPtr>()> seen;
  Frame* frame = nullptr;
  const Scope* outer = nullptr;
  // Some list around it was made for only the slots that were seen, so nothing in it can be reused.
  bool partial = false;
  // The shared values that are right only for these slots.
  mutable std::unordered_map<NodePtr, Data> values;

  Scope Seeing(std::function<Result<BufferPtr>()> others) const {
    return {length, std::move(others), frame, outer, partial};
  }

  template <typename Bits>
  Scope Narrowed(Bits bits) const {
    return Seeing([this, bits]() -> Result<BufferPtr> {
      ARROW_ASSIGN_OR_RAISE(auto all, seen());
      ARROW_ASSIGN_OR_RAISE(auto some, bits());
      return AndBits(all, some, length);
    });
  }
};

bool IsAboutSize(const Status& status) {
  return status.IsCapacityError() || status.IsOutOfMemory();
}

// A result stays encoded between nodes, whatever their type says, until its values are needed.
Result<Data> Settled(const Data& data, const TypePtr& type) {
  return IsEncoded(type->id()) ? data : Decoded(data);
}

// Names the expression and the first values that it fails on.
Status Blame(NodePtr node, Operands operands, Status status) {
  const Operation& operation = node->operation;
  const std::string what = node->source ? Printable(ToString(*node->source)) : "the step";
  if (operation.shows_value || operation.multiplies || operands.length == 0)
    return WithContext(status, "cannot compute ", what);
  while (operands.length > 1) {
    const int64_t half = operands.length / 2;
    Operands first = operands.Slice(0, half);
    operands = operation.kernel(first).ok() ? operands.Slice(half, operands.length - half) : first;
  }
  status = operation.kernel(operands).status() & status;
  std::string values;
  for (size_t k = 0; k < operands.size(); ++k)
    values += (k ? " and " : "") + SpellValue(Slice(operands[k].data, operands[k].Slot(0), 1));
  return WithContext(status, "cannot compute ", what, " for ", values);
}

// Runs the kernel once for each value of a dictionary, each code or each run. Null if that does not
// apply, or if it fails, perhaps on a value that no slot uses.
Result<Data> ApplyToEncodedValues(NodePtr node, Operands operands) {
  const Operation& operation = node->operation;
  const auto varies = [](const Operand& operand) { return !operand.constant; };
  if (!operation.strict || operation.multiplies ||
      std::ranges::count_if(operands.values, varies) != 1)
    return nullptr;
  auto& [data, constant, parents] = *std::ranges::find_if(operands.values, varies);
  if (parents) return nullptr;
  ARROW_ASSIGN_OR_RAISE(const Data by_codes, AsDictionaryByCodes(data));
  if (by_codes) data = by_codes;
  if (!IsEncoded(data->type->id())) return nullptr;
  const Data out = data->Copy();
  Data& values = out->dictionary ? out->dictionary : out->child_data[1];
  // A field costs next to nothing, and to decode would gather all the others too.
  if (values->length > data->length && node->field < 0) return nullptr;
  operands.length = values->length;
  data = values;
  for (auto& operand : operands.values) {
    ARROW_ASSIGN_OR_RAISE(operand.data, Decoded(operand.data));
  }
  const auto result = operation.kernel(operands);
  if (!result.ok()) return nullptr;
  values = *result;
  out->type =
      out->dictionary
          ? arrow::dictionary(checked_cast<const arrow::DictionaryType&>(*out->type).index_type(),
                              values->type)
          : arrow::run_end_encoded(out->child_data[0]->type, values->type);
  if (IsEncoded(values->type->id())) return Decode(out);
  return values->type->id() == Type::BOOL ? Decoded(out) : out;
}

class Evaluator {
 public:
  Evaluator(const Data& input, Allowance& allowance) : input_(input), allowance_(allowance) {}

  // With a value in each slot, and of the node's own type.
  Result<Data> Full(NodePtr node, const Scope& scope) {
    if (node->is_constant()) return Repeated(node->constant, scope.length);
    ARROW_ASSIGN_OR_RAISE(auto data, Run(node, scope));
    return Settled(data, node->type);
  }

 private:
  Result<Data> Run(NodePtr node, const Scope& scope) {
    if (!node->shared) return Compute(node, scope);
    if (const auto found = scope.values.find(node); found != scope.values.end())
      return ++retries_, found->second;
    if (const auto found = values_.find(node); found != values_.end() && !scope.partial)
      return found->second;
    const int64_t retries = retries_;
    ARROW_ASSIGN_OR_RAISE(auto data, Compute(node, scope));
    (retries == retries_ && !scope.partial ? values_ : scope.values)[node] = data;
    return data;
  }

  Result<Data> Compute(NodePtr node, const Scope& scope) {
    switch (node->kind) {
      case Kind::kInput:
        return input_;
      case Kind::kItems:
        return node->indexed ? GatherFields(scope.frame->items()) : scope.frame->items();
      case Kind::kIndexed:
        return scope.frame->items();
      case Kind::kAlong:
        return Along(node, scope);
      case Kind::kPosition:
        return scope.frame->Positions();
      case Kind::kRepeat:
        return Repeat(node, scope);
      case Kind::kCollect:
        return Collect(node, scope);
      default:
        if (node->field < 0 || !node->operands[0]->indexed) return Apply(node, scope);
        return SlicedChild(*scope.frame->items(), node->field);
    }
  }

  // The level further out, as far as it is seen from here.
  static Scope Outside(const Scope& scope) {
    return scope.outer->Seeing([&scope]() -> Result<BufferPtr> {
      ARROW_ASSIGN_OR_RAISE(auto items, scope.seen());
      return scope.frame->RowsOf(items);
    });
  }

  // What a node repeats, at its own level. `parents` gets the index there of each slot.
  Result<Data> Unrepeated(NodePtr node, const Scope& scope, PoolVector<int64_t>& parents) {
    const Scope outer = Outside(scope);
    const NodePtr source = node->operands[0];
    parents.reserve(scope.length);
    if (source->kind != Kind::kRepeat) {
      scope.frame->Parents().ForEachIndex([&](int64_t row) { parents.push_back(row); });
      return Run(source, outer);
    }
    PoolVector<int64_t> further;
    ARROW_ASSIGN_OR_RAISE(Data values, Unrepeated(source, outer, further));
    scope.frame->Parents().ForEachIndex([&](int64_t row) { parents.push_back(further[row]); });
    return values;
  }

  Result<Data> Repeat(NodePtr node, const Scope& scope) {
    const Scope outer = Outside(scope);
    ARROW_ASSIGN_OR_RAISE(auto rows, Run(node->operands[0], outer));
    // Repeated runs could outgrow the type of their ends.
    if (rows->type->id() == Type::RUN_END_ENCODED) {
      ARROW_ASSIGN_OR_RAISE(rows, Settled(rows, node->type));
    }
    return scope.frame->Repeat(rows);
  }

  Result<Data> Collect(NodePtr node, const Scope& scope) {
    const NodePtr level = node->operands[0];
    const int64_t retries = retries_;
    FramePtr frame = scope.partial ? nullptr : frames_[level];
    if (!frame) {
      const NodePtr source = level->operands[0];
      ARROW_ASSIGN_OR_RAISE(auto list, Full(source->indexed ? source->indexed : source, scope));
      ARROW_ASSIGN_OR_RAISE(list, Decoded(list));
      ARROW_ASSIGN_OR_RAISE(frame, Frame::Open(list));
    }
    const auto seen = [&]() -> Result<BufferPtr> {
      ARROW_ASSIGN_OR_RAISE(auto rows, scope.seen());
      return frame->ItemsOf(rows);
    };
    const bool partial = scope.partial || retries != retries_;
    if (!partial) frames_[level] = frame;
    const Scope inner{frame->items()->length, seen, frame.get(), &scope, partial};

    BufferPtr kept;
    if (node->operands.size() > 2) {
      ARROW_ASSIGN_OR_RAISE(auto condition, Full(node->operands[2], inner));
      ARROW_ASSIGN_OR_RAISE(condition, Decoded(condition));
      ARROW_ASSIGN_OR_RAISE(kept, TrueBits(condition));
    }
    const Scope taken = inner.Narrowed([&]() -> Result<BufferPtr> { return kept; });
    ARROW_ASSIGN_OR_RAISE(auto values, Full(node->operands[1], taken));
    return frame->Collect(node->type, values, kept);
  }

  // Where one item is seen, so are all the others of its list.
  Result<Data> Along(NodePtr node, const Scope& scope) {
    const Scope outer = Outside(scope);
    const Scope whole = scope.Seeing([&]() -> Result<BufferPtr> {
      ARROW_ASSIGN_OR_RAISE(auto rows, outer.seen());
      return scope.frame->ItemsOf(rows);
    });
    Operands lists{{}, outer.length};
    for (const NodePtr operand : node->operands) {
      ARROW_ASSIGN_OR_RAISE(const Data values, Full(operand, whole));
      ARROW_ASSIGN_OR_RAISE(lists.values.emplace_back().data,
                            scope.frame->Collect(arrow::large_list(values->type), values, nullptr));
    }
    return Call(node, std::move(lists), outer);
  }

  Result<Data> Apply(NodePtr node, const Scope& scope) {
    const Operation& operation = node->operation;
    Operands operands{{}, scope.length, &allowance_};
    const Scope guarded = scope.Narrowed([&] { return operation.guard(operands); });
    std::list<PoolVector<int64_t>> parents;
    for (const NodePtr operand : node->operands) {
      const bool is_small =
          arrow::is_fixed_width(operand->id()) && operand->id() != Type::FIXED_SIZE_BINARY;
      if (operation.takes_outer && operand->kind == Kind::kRepeat && !is_small &&
          scope.length > 0) {
        ARROW_ASSIGN_OR_RAISE(Data outer, Unrepeated(operand, operation.guard ? guarded : scope,
                                                     parents.emplace_back()));
        ARROW_ASSIGN_OR_RAISE(outer, operation.strict ? outer : Decoded(outer));
        operands.values.push_back({std::move(outer), false, parents.back().data()});
        continue;
      }
      const bool constant = operand->is_constant();
      ARROW_ASSIGN_OR_RAISE(auto data, constant ? operand->constant
                                                : Run(operand, operation.guard ? guarded : scope));
      if (!operation.strict) {
        ARROW_ASSIGN_OR_RAISE(
            data, operation.takes_encoded ? Settled(data, operand->type) : Decoded(data));
      }
      operands.values.push_back({std::move(data), constant});
    }
    if (std::ranges::all_of(operands.values, &Operand::constant)) {
      ARROW_ASSIGN_OR_RAISE(auto first, operands.Full(0));
      operands.values[0] = {first};
    }
    ARROW_ASSIGN_OR_RAISE(auto encoded, ApplyToEncodedValues(node, operands));
    if (encoded) return encoded;
    for (Operand& operand : operands.values) {
      ARROW_ASSIGN_OR_RAISE(operand.data,
                            operation.takes_encoded ? operand.data : Decoded(operand.data));
    }
    return Call(node, std::move(operands), scope);
  }

  Result<Data> Call(NodePtr node, Operands operands, const Scope& scope) {
    const auto result = node->operation.kernel(operands);
    // The slot that is over the limit may be one that a condition guards against.
    const bool is_over_limit = node->operation.multiplies && allowance_.parts == 0;
    if (result.ok() || (IsAboutSize(result.status()) && !is_over_limit)) return result;
    return Retry(node, std::move(operands), scope, result.status());
  }

  Result<Data> Retry(NodePtr node, Operands operands, const Scope& scope, const Status& status) {
    ARROW_ASSIGN_OR_RAISE(auto seen, scope.seen());
    if (!seen) return Blame(node, std::move(operands), status);
    ++retries_;
    if (std::ranges::all_of(operands.values, &Operand::is_shared)) {
      ARROW_ASSIGN_OR_RAISE(auto first, operands.Full(0));
      operands.values[0] = {first};
    }
    for (Operand& operand : operands.values) {
      ARROW_ASSIGN_OR_RAISE(operand.data,
                            operand.is_shared() ? operand.data : MaskNulls(operand.data, seen));
    }
    const auto result = node->operation.kernel(operands);
    if (result.ok() || (IsAboutSize(result.status()) && !node->operation.multiplies)) return result;
    return Blame(node, std::move(operands), result.status());
  }

  const Data& input_;
  Allowance& allowance_;
  std::unordered_map<NodePtr, Data> values_;
  std::unordered_map<NodePtr, FramePtr> frames_;
  // What is computed after a retry is right only in the slots that were seen.
  int64_t retries_ = 0;
};

}  // namespace

Result<Data> TryToEvaluate(NodePtr node, const Data& input, int64_t part_bytes, int64_t& parts) {
  const Scope all{input->length, []() -> Result<BufferPtr> { return nullptr; }};
  Allowance allowance;
  if (input->length > 1) allowance.bytes = std::min(part_bytes, kMostBytesAtOnce);
  Result<Data> values = Evaluator(input, allowance).Full(node, all);
  parts = std::min(allowance.parts, input->length);
  return values;
}

Data PartOf(const Data& input, int64_t index, int64_t parts) {
  const int64_t start = input->length * index / parts;
  return Slice(input, start, input->length * (index + 1) / parts - start);
}

Result<Data> Evaluate(NodePtr node, const Data& input) {
  int64_t count;
  Result<Data> whole = TryToEvaluate(node, input, kMaxInt64, count);
  if (count == 0) return whole;
  DataVector parts;
  for (int64_t i = 0; i < count; ++i) {
    ARROW_ASSIGN_OR_RAISE(parts.emplace_back(), Evaluate(node, PartOf(input, i, count)));
  }
  return Concatenate(node->type, parts);
}

}  // namespace nested_arrow
