#include "variant/type.h"

#include "base/type_search.h"

namespace nested_arrow {
namespace {

class EncodedVariantType final : public arrow::BinaryType {
 public:
  std::string ToString(bool) const override { return name(); }
  std::string name() const override { return "variant"; }

 protected:
  // libarrow compares types by this.
  std::string ComputeFingerprint() const override { return "@variant;"; }
};

}  // namespace

const TypePtr& VariantType() {
  // Never destroyed, since threads may outlive the statics.
  static const auto* type = new TypePtr(std::make_shared<EncodedVariantType>());
  return *type;
}

bool IsVariant(const DataType& type) {
  return type.id() == Type::BINARY && &type == VariantType().get();
}

bool HoldsVariant(const DataType& type) { return AnyType(type, IsVariant); }

}  // namespace nested_arrow
