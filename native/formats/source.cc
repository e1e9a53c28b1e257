#include "formats/source.h"

#include <arrow/extension_type.h>
#include <arrow/util/io_util.h>

#include "base/memory.h"
#include "base/text.h"
#include "io/io_queue.h"
#include "nested/checks.h"
#include "nested/layout.h"
#include "nested/unreadable.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

class WrongGuess final : public arrow::StatusDetail {
 public:
  const char* type_id() const override { return "nested_arrow::WrongGuess"; }
  std::string ToString() const override { return "under a guessed schema"; }
};

Result<FieldPtr> WithoutExtension(const FieldPtr& field, const std::string& path) {
  TypePtr type = field->type();
  const bool in_dictionary = type->id() == Type::DICTIONARY;
  const TypePtr inner = in_dictionary ? EncodedValueType(*type) : type;
  if (inner->id() != Type::EXTENSION || !WhyUnreadable(*inner).ok()) return field;
  const auto& extension = checked_cast<const arrow::ExtensionType&>(*inner);
  ARROW_ASSIGN_OR_RAISE(auto storage,
                        RewriteFields(extension.storage_type(), WithoutExtension, path));
  // A run-end encoded type would not keep the mark of its values.
  if (extension.extension_name() == kUuidExtension) storage = UuidType();
  if (in_dictionary) {
    const auto& dictionary = checked_cast<const arrow::DictionaryType&>(*type);
    storage = arrow::dictionary(dictionary.index_type(), storage, dictionary.ordered());
  }
  return field->WithType(storage)->WithMergedMetadata(
      arrow::key_value_metadata({kExtensionNameKey, "ARROW:extension:metadata"},
                                {extension.extension_name(), extension.Serialize()}));
}

// An array of nulls or runs can claim any length without a buffer to show for it.
Status CheckLengths(const ArrayData& data, const Limits& limits) {
  if (data.length / 8 > limits.max_allocation_bytes) {
    return AllocationOverLimit(data.length / 8, limits.max_allocation_bytes);
  }
  for (const auto& child : data.child_data) ARROW_RETURN_NOT_OK(CheckLengths(*child, limits));
  return data.dictionary ? CheckLengths(*data.dictionary, limits) : Status::OK();
}

// apache-arrow can declare fewer nulls in an array of type null than it has slots.
void CountNullTypes(ArrayData& data) {
  if (data.type->id() == Type::NA) data.null_count = data.length;
  for (const auto& child : data.child_data) CountNullTypes(*child);
}

}  // namespace

arrow::MemoryPool* ReadOptions::pool() const { return CappedPool(limits.max_allocation_bytes); }

std::shared_ptr<IoQueue> ReadOptions::MakeIoQueue() const {
  return std::make_shared<IoQueue>(
      IoOptions{.max_bytes_in_flight = run->Share(8, IoOptions().max_bytes_in_flight),
                .max_allocation_bytes = limits.max_allocation_bytes,
                .share_memory = true});
}

Status BlameGuess(const Status& failure) {
  const bool is_of_data = !failure.ok() && !failure.IsCancelled() && !failure.detail();
  return is_of_data ? failure.WithDetail(std::make_shared<WrongGuess>()) : failure;
}

bool BlamesGuess(const Status& status) {
  return dynamic_cast<const WrongGuess*>(status.detail().get()) != nullptr;
}

Status DepthOverLimit(const Limits& limits) {
  return Status::CapacityError("the data nests deeper than the limit of ", limits.max_depth,
                               "; raise limits.maxDepth if the input is sound");
}

Status FieldsOverLimit(const Limits& limits) {
  return Status::CapacityError("the data has more fields than the limit of ", limits.max_fields,
                               "; raise limits.maxFields if the input is sound");
}

Result<SchemaPtr> AdmitSchema(const arrow::Schema& schema, const Limits& limits) {
  ARROW_ASSIGN_OR_RAISE(auto type, RewriteFields(RowType(schema), WithoutExtension));
  const TypeSize size = Measure(*type);
  if (size.depth > limits.max_depth) return DepthOverLimit(limits);
  if (size.fields > limits.max_fields) return FieldsOverLimit(limits);
  return arrow::schema(type->fields(), schema.metadata());
}

Result<Data> AdmitBatch(const arrow::RecordBatch& batch, const TypePtr& type,
                        const Limits& limits) {
  const Data rows = ToBatch(batch);
  ARROW_RETURN_NOT_OK(CheckLengths(*rows, limits));
  CountNullTypes(*rows);
  for (const auto& column : rows->child_data) {
    if (column->length != rows->length) {
      return Status::Invalid("a column has ", column->length, " rows, expected ", rows->length);
    }
  }
  ARROW_RETURN_NOT_OK(ValidateShape(*rows));
  Data typed = Retype(rows, type);
  ARROW_RETURN_NOT_OK(ValidateLayout(*typed));
  return typed;
}

Status ReadFailure(const Status& status, const std::string& input_name) {
  if (status.ok() || status.IsCancelled() || arrow::internal::ErrnoFromStatus(status))
    return status;
  const bool over_limit = status.IsCapacityError() || status.IsOutOfMemory();
  const bool keeps_code = status.IsNotImplemented() || status.IsTypeError();
  const auto code = over_limit   ? arrow::StatusCode::CapacityError
                    : keeps_code ? status.code()
                                 : arrow::StatusCode::Invalid;
  return Status(code, "cannot read " + Printable(input_name, 1000) + ": " +
                          Printable(status.message(), 1000));
}

}  // namespace nested_arrow
