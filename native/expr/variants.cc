#include "expr/variants.h"

#include "nested/variant/arrays.h"
#include "variant/key.h"

namespace nested_arrow {
namespace {

std::optional<variant::Value> MemberOf(const variant::Value& value, const ArrayData& keys,
                                       int64_t slot) {
  if (IsText(keys.type->id()))
    return value.kind() == variant::Kind::kObject ? value.Find(BytesAt(keys, slot)) : std::nullopt;
  if (value.kind() != variant::Kind::kArray) return std::nullopt;
  const int64_t given = IntegerAt(keys, slot), index = given < 0 ? given + value.size() : given;
  return index >= 0 && index < value.size() ? std::optional(value[index]) : std::nullopt;
}

Result<Data> VariantMembers(const Operands& in) {
  ARROW_ASSIGN_OR_RAISE(const BufferPtr known, in.AllValid());
  return variant::CatchingRefusal([&] {
    variant::Slots out;
    for (int64_t i = 0; i < in.length; ++i) {
      out.AddPart(BitAt(known, i) ? MemberOf(variant::ValueAt(*in[0].data, in[0].Slot(i)),
                                             *in[1].data, in[1].Slot(i))
                                  : std::nullopt);
    }
    return out.Finish();
  });
}

// The key of each slot of an operand, made only once if that is a constant.
class VariantKeys {
 public:
  explicit VariantKeys(const Operand& operand) : operand_(operand) {}

  // Empty for a null.
  std::string_view operator[](int64_t i) {
    if (std::exchange(slot_, operand_.Slot(i)) == operand_.Slot(i)) return key_;
    key_.clear();
    if (const auto value = variant::PresentValueAt(*operand_.data, slot_))
      variant::AppendKey(*value, key_);
    return key_;
  }

 private:
  const Operand& operand_;
  int64_t slot_ = -1;
  std::string key_;
};

}  // namespace

Result<NodePtr> BindVariantMember(Call& call, NodePtr variants) {
  NodePtr key = call.graph.Innermost(call.operands[1]);
  if (!IsText(key->id())) {
    if (key->id() != Type::NA && !arrow::is_numeric(key->id()))
      return call.Refuse(1, key, "a key or an index");
    if (key->adapts && key->id() != Type::NA) ARROW_RETURN_NOT_OK(call.Integer(1));
    ARROW_ASSIGN_OR_RAISE(key, call.graph.Cast(key, arrow::int64()));
  }
  return call.graph.Apply({VariantType(), VariantMembers}, {variants, key});
}

Result<NodePtr> CompareVariants(Graph& graph, NodePtr left, NodePtr right,
                                bool (*holds)(std::partial_ordering), bool is_equality) {
  ARROW_ASSIGN_OR_RAISE(left, graph.Cast(left, VariantType()));
  ARROW_ASSIGN_OR_RAISE(right, graph.Cast(right, VariantType()));
  const Kernel kernel = [=](const Operands& in) -> Result<Data> {
    VariantKeys lefts(in[0]), rights(in[1]);
    std::vector<bool> answers(in.length);
    const auto answer = [&](int64_t i) {
      const std::string_view a = lefts[i], b = rights[i];
      if (a.empty() || b.empty() || !(is_equality || variant::AreAlike(a, b))) return false;
      answers[i] = holds(variant::CompareValuesByKey(a, b));
      return true;
    };
    ARROW_ASSIGN_OR_RAISE(const BufferPtr valid, MakeBits(in.length, answer));
    ARROW_ASSIGN_OR_RAISE(const BufferPtr bits,
                          MakeBits(in.length, [&](int64_t i) -> bool { return answers[i]; }));
    return ArrayData::Make(arrow::boolean(), in.length, {valid, bits});
  };
  return graph.Apply({arrow::boolean(), kernel}, {left, right});
}

}  // namespace nested_arrow
