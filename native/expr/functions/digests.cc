// sha256 and hmac. The key is no operand of the kernel, so that no failure can show it.

#include "expr/call.h"
#include "platform/digest.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

const Domain kDigested{"text or bytes",
                       [](Type::type id) { return IsBytes(id) || id == Type::FIXED_SIZE_BINARY; },
                       arrow::utf8};

Result<Data> HexDigests(const Operands& in, const std::optional<std::string>& key) {
  ARROW_ASSIGN_OR_RAISE(const auto sha256, Sha256::Make(key));
  ARROW_ASSIGN_OR_RAISE(auto valid, in.AllValid());
  TextWriter out;
  for (int64_t i = 0; i < in.length; ++i) {
    if (BitAt(valid, i)) {
      ARROW_ASSIGN_OR_RAISE(const Sha256::Digest digest, sha256->Of(BytesAt(*in[0].data, i)));
      char hex[2 * sizeof(digest)];
      for (size_t k = 0; k < sizeof(hex); ++k)
        hex[k] = "0123456789abcdef"[digest[k / 2] >> (k % 2 ? 0 : 4) & 15];
      out.Append({hex, sizeof(hex)});
    }
    out.Close();
  }
  return out.Finish(arrow::utf8(), valid);
}

Result<NodePtr> BindDigest(Call& call) {
  NodePtr value = call.graph.Innermost(call.operands[0]);
  // A UUID is text to JS, and to node:crypto.
  if (IsUuid(*value->value_type()))
    ARROW_RETURN_NOT_OK(call.graph.Cast(value, arrow::utf8()).Value(&call.operands[0]));
  if (IsVariant(*value->value_type())) return call.Refuse(0, value, kDigested.name);
  if (const Status taken = call.Take(0, kDigested).Value(&value); !taken.ok())
    return taken.WithMessage(taken.message(), "; make text of it with cast() or toJson()");
  std::optional<std::string> key;
  if (call.operands.size() > 1) {
    const NodePtr given = call.operands[1];
    if (!given->is_constant() || !IsBytes(given->type->id()) || IsNullAt(*given->constant, 0))
      return Status::TypeError("the key must be literal text or bytes");
    key = BytesAt(*given->constant, 0);
  }
  ARROW_RETURN_NOT_OK(Sha256::Make(key));
  return call.graph.Apply(
      {arrow::utf8(), [key](const Operands& in) { return HexDigests(in, key); }}, {value});
}

}  // namespace

Functions DigestFunctions() {
  static constexpr Function kAll[] = {{"sha256", 1, 1, BindDigest}, {"hmac", 2, 2, BindDigest}};
  return kAll;
}

}  // namespace nested_arrow
