#include "nested/unreadable.h"

#include <arrow/extension_type.h>

#include "values/types.h"

namespace nested_arrow {
namespace {

// Never registered, so no file can declare one.
constexpr const char* kName = "nested-arrow.unreadable";

class UnreadableType final : public arrow::ExtensionType {
 public:
  explicit UnreadableType(Status reason)
      : ExtensionType(arrow::null()), reason_(std::move(reason)) {}

  const Status& reason() const { return reason_; }

  std::string extension_name() const override { return kName; }
  std::string ToString(bool) const override { return "unreadable"; }
  std::string Serialize() const override { return ""; }
  bool ExtensionEquals(const ExtensionType& other) const override { return &other == this; }
  Result<TypePtr> Deserialize(TypePtr, const std::string&) const override { return reason_; }
  std::shared_ptr<arrow::Array> MakeArray(Data data) const override {
    return std::make_shared<arrow::ExtensionArray>(data);
  }

 private:
  Status reason_;
};

}  // namespace

TypePtr Unreadable(Status reason) { return std::make_shared<UnreadableType>(std::move(reason)); }

Status WhyUnreadable(const DataType& type) {
  const bool stands_in = type.id() == Type::EXTENSION &&
                         checked_cast<const arrow::ExtensionType&>(type).extension_name() == kName;
  return stands_in ? static_cast<const UnreadableType&>(type).reason() : Status::OK();
}

Status CheckReadable(const DataType& type) {
  if (type.id() == Type::DICTIONARY) return CheckReadable(*EncodedValueType(type));
  for (const auto& field : type.fields()) ARROW_RETURN_NOT_OK(CheckReadable(*field->type()));
  return WhyUnreadable(type);
}

TypePtr RewordUnreadable(const TypePtr& type, const std::function<Status(const Status&)>& reword) {
  if (CheckReadable(*type).ok()) return type;
  const auto rewrite = [&](const FieldPtr& field, const std::string&) -> Result<FieldPtr> {
    const Status reason = WhyUnreadable(*field->type());
    return reason.ok() ? field : field->WithType(Unreadable(reword(reason)));
  };
  return RewriteFields(type, rewrite).ValueUnsafe();
}

}  // namespace nested_arrow
